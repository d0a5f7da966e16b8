"""The command line. A command's module is imported only when it runs, so that `--help` is quick."""

import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from pumpmon import __version__

# The module that holds its Typer `app`, and its line in the help.
_COMMANDS = {
    "demo": ("services.demo", "Run a simulated farm, with its agent and dashboard."),
    "setup": ("commissioning.setup", "Set a station up in the browser."),
    "init": ("commissioning.init", "Write a station file to start from."),
    "check": ("commissioning.check", "Check a station file; list what each pump will report."),
    "profiles": ("commissioning.profiles", "List the built-in device profiles."),
    "scan": ("commissioning.scan", "Find the unit ids on one Modbus line."),
    "probe": ("commissioning.probe", "Read every point once, and check the physics."),
    "run": ("services.run", "Watch the pumps: poll, alert, store, serve the dashboard."),
    "alerts": ("history.alerts", "List, acknowledge or shelve alerts; reset a baseline."),
    "logbook": ("history.logbook", "Keep dated services, repairs, tests, soundings and meter readings."),
    "point": ("papers.point", "Work out a spot test, or a sheet of test points."),
    "replay": ("history.replay", "Put a log through the live logic."),
    "audit": ("papers.audit", "Audit a log, or stored history."),
    "water": ("papers.water", "Water accounts and allocations."),
    "summary": ("papers.summary", "A period in a few lines, beside earlier ones."),
    "recompute": ("history.recompute", "Work stored history out again, after a correction or a test."),
    "calc": ("calc", "Pump and pipe calculators."),
    "export": ("history.export", "Write stored history as CSV."),
    "backup": ("history.backup", "Copy the database, even while the agent runs."),
    "restore": ("history.restore", "Bring back the database from a backup, or from InfluxDB."),
    "serve": ("services.serve", "Show many sites from InfluxDB (the hub)."),
    "password": ("commissioning.password", "Hash a password, to write in a file in its place."),
    "simulate": ("services.simulate", "Run the simulated plant alone, or serve a log over Modbus."),
}


def load_command(name: str) -> Any:
    command = typer.main.get_command(import_module(f"pumpmon.cli.{_COMMANDS[name][0]}").app)
    command.name = name
    return command


class _LazyCommands(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        return TyperCommand(cmd_name, short_help=_COMMANDS[cmd_name][1]) if cmd_name in _COMMANDS else None

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        self.commands = {name: self.get_command(ctx, name) for name in _COMMANDS}
        name, _, rest = super().resolve_command(ctx, args)
        return name, load_command(str(name)), rest

    def invoke(self, ctx: Any) -> Any:
        from pumpmon.errors import InputError
        from pumpmon.hydraulics.errors import PhysicsError

        try:
            return super().invoke(ctx)
        except (InputError, PhysicsError) as error:
            print(error, file=sys.stderr)
        except BrokenPipeError:
            raise
        except OSError as error:
            print(f"{error.filename or 'pumpmon'}: {error.strerror or error}", file=sys.stderr)
        raise typer.Exit(2)


app = typer.Typer(
    cls=_LazyCommands, add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"pumpmon {__version__}")
        raise typer.Exit


@app.callback()
def _pumpmon(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Watches installed pumps: efficiency, cavitation margin, alerts and audits. Start with `pumpmon demo`."""


def main() -> None:
    app(prog_name="pumpmon")
