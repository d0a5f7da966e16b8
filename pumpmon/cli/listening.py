"""What the commands that serve the dashboard have in common."""

from typing import Annotated, Any

import typer

from pumpmon.cli.options import blaming
from pumpmon.config.web import Web

Listen = Annotated[
    str | None, typer.Option("--listen", metavar="HOST:PORT", help="The dashboard's address; port 0 is any free one.")
]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Log more.")]


def listening_at(web: Web, listen: str | None, **others: Any) -> Web:
    """The dashboard's settings, with the address of `--listen` if that was given."""
    if listen is None:
        return web
    kept = {name: getattr(web, name) for name in web.model_fields_set - {"max_upload"}}
    with blaming("--listen"):
        checked = Web.model_validate(kept | others | {"listen": listen})
    return checked.model_copy(update={"max_upload": web.max_upload})


def announce(url: str | None) -> None:
    place = f"Dashboard: {url}" if url else "Running with no dashboard."
    # In one piece: where output is unbuffered, a line of the log could otherwise land on the end of the address.
    print(f"{place}\nCtrl-C stops it.\n", end="", flush=True)
