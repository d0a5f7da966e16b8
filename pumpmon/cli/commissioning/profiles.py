"""`pumpmon profiles`."""

from typing import Annotated

import typer

from pumpmon.cli.options import AsJson, new_app, print_json
from pumpmon.config.profiles import Profile, built_in_profiles, find_profile

app = new_app()

_UNTRIED = (
    "These profiles come from manuals and other projects' code, and have not been tried on hardware.\n"
    "Compare the first readings of `pumpmon probe` with the device's own display."
)


@app.command()
def profiles(
    name: Annotated[str | None, typer.Argument(help="Print this profile, to read or to start your own from.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the built-in device profiles."""
    if as_json:
        print_json(_summary(find_profile(name)) if name else [_summary(profile) for profile in built_in_profiles()])
    elif name:
        text = find_profile(name).path.read_text(encoding="utf-8")
        print("".join(f"# {line}\n" for line in _UNTRIED.splitlines()) + text, end="")
    else:
        rows = [(known, profile) for profile in built_in_profiles() for known in (profile.name, *profile.content.also)]
        width = max(len(known) for known, _ in rows)
        for known, profile in sorted(rows, key=lambda row: (row[1].protocol, row[0])):
            print(f"{known:{width}}  {profile.protocol:6}  {profile.content.title}")
        print(f"\n{_UNTRIED}\n`pumpmon profiles NAME` shows a profile's points and notes.")


def _summary(profile: Profile) -> dict[str, object]:
    return {
        "name": profile.name,
        "also": profile.content.also,
        "protocol": profile.protocol,
        "title": profile.content.title,
        "source": profile.content.source,
        "notes": profile.notes,
        "points": list(profile.content.device["points"]),
        "tried_on_hardware": False,
    }
