"""What the commands that write a paper share: its source and its files."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from pumpmon.audit.amounts.source import Source
from pumpmon.audit.report.formats import Format
from pumpmon.cli.log_options import read_logs_with_progress
from pumpmon.cli.stored import stored_history
from pumpmon.config.log import LogOptions
from pumpmon.config.station import Station
from pumpmon.errors import InputError

Logs = Annotated[list[Path] | None, typer.Argument(metavar="[LOG]...", help="Log files. With none, stored history.")]
Html = Annotated[Path | None, typer.Option("--html", metavar="OUT", help="Write the report.")]
Csv = Annotated[Path | None, typer.Option("--csv", metavar="OUT", help="Write the main table.")]
Xlsx = Annotated[Path | None, typer.Option("--xlsx", metavar="OUT", help="Write every table as a workbook.")]


def checked_outputs(asked: Mapping[Format, Path | None], inputs: Sequence[Path]) -> dict[Format, Path]:
    taken, outputs = {path.resolve() for path in inputs}, {name: path for name, path in asked.items() if path}
    for name, path in outputs.items():
        if path.resolve() in taken:
            raise InputError(f"--{name}: {path} is already an input or an output of this command; choose another name")
        if not path.resolve().parent.is_dir():
            raise InputError(f"--{name}: there is no folder {path.parent}; make it first")
        taken.add(path.resolve())
    return outputs


def write(outputs: Mapping[Format, Path], render: Callable[[Format], bytes]) -> None:
    for name, path in outputs.items():
        path.write_bytes(render(name))
        print(f"Wrote {path}", file=sys.stderr)


@contextmanager
def opened(station: Station, logs: list[Path] | None, pump: str | None, options: LogOptions) -> Iterator[Source]:
    if logs:
        yield Source.of_log(station, read_logs_with_progress(logs, station, pump=pump, options=options))
        return
    with stored_history(station) as history:
        yield Source.of_history(history, station.site.id)
