"""An audit of a year of one-minute rows beside `pandas.read_csv`, and of ten times the rows. The pump is simulated.

Each measurement is a fresh process, in CPU seconds. "Work" is reading the log and auditing it, after the imports and
the station file. "Whole" is all of a process that also writes the report, beside one that imports pandas and reads the
log. Each time is the least of its runs. Memory is the whole process's peak.

Ratios are given two ways. On a machine whose speed changes within a second, the least of the peer's short runs falls in
a quick spell more often than ours can, so the ratios of neighbouring runs repeat better than that of the least times.
"""

import re
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import quantiles
from typing import NamedTuple

DAYS = 365
REPEATS = 25
NARROW = ("flow", "suction_pressure", "discharge_pressure", "power")


class Measured(NamedTuple):
    work: float
    whole: float
    megabytes: float


def write_logs(folder: Path, is_narrow: bool) -> tuple[int, int]:
    """One year, and the same year ten times over. Returns the rows of one, and its signals."""
    import numpy as np

    from pumpmon.quantities.signals import SIGNALS
    from pumpmon.simulator.datasheet import station_text
    from pumpmon.simulator.designs import FARM
    from pumpmon.simulator.season import simulate_season

    # A worn pump, so that there is advice to work out. The canal pump has the widest log.
    design = replace(FARM["canal"], wear=0.17)
    season = simulate_season(design, days=DAYS, interval=60)
    signals = season.signals
    if is_narrow:
        signals = {name: signals.get(name, season.truth[name]) for name in NARROW}
    units = {name: SIGNALS[name].field_unit for name in signals}
    header = ",".join(["time", *(f"{name} [{unit.name}]" if unit.name else name for name, unit in units.items())])
    columns = np.column_stack([units[name].from_si(values) for name, values in signals.items()])
    pattern = ",%.5g" * len(units) + "\n"
    cells = [pattern % tuple(row) for row in columns.tolist()]
    for years in (1, 10):
        with (folder / f"{years}.csv").open("w") as file:
            file.write(header + "\n")
            for year in range(years):
                times = (season.time + year * DAYS * 86_400).astype("datetime64[s]").astype(str).tolist()
                file.writelines(map(str.__add__, times, cells))
    (folder / "station.yaml").write_text(station_text(design))
    return len(cells), len(signals)


def measure(task: str, log: Path) -> None:
    import pandas as pd

    if task == "pandas":
        began = time.process_time()
        assert pd.read_csv(log, parse_dates=["time"])["time"].dtype.kind == "M"
        work = time.process_time() - began
    else:
        from pumpmon.audit.report.formats import render
        from pumpmon.audit.run import audit_logs
        from pumpmon.cli.log_options import read_logs_with_progress
        from pumpmon.config.station import load_station

        station = load_station(log.with_name("station.yaml"))
        began = time.process_time()
        audit = audit_logs(station, read_logs_with_progress([log], station))
        work = time.process_time() - began
        assert audit.recommendations and render(audit, "html")
    # getrusage's peak would start from that of the parent.
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    print(work, time.process_time(), int(peak[1]) * 1024 / 1e6 if peak else "nan")


def in_a_process(task: str, log: Path) -> Measured:
    command = [sys.executable, "-m", "benchmarks.audit", task, str(log)]
    return Measured(*map(float, subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split()))


def least(runs: list[Measured]) -> Measured:
    return Measured(*map(min, zip(*runs, strict=True)))


def main() -> None:
    for is_narrow in (False, True):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            rows, signals = write_logs(folder, is_narrow)
            # In turns, so that a change in the machine's load falls on both.
            runs = [in_a_process(task, folder / "1.csv") for _ in range(REPEATS) for task in ("pandas", "audit")]
            peer, year = least(runs[::2]), least(runs[1::2])
            pairs = list(zip(runs[1::2], runs[::2], strict=True))
            ten = least([in_a_process("audit", folder / "10.csv") for _ in range(2)])
        print(f"{rows:,} rows of {signals} signals      work   whole   memory")
        for label, each in (("pandas.read_csv", peer), ("audit", year), ("audit, ten times the rows", ten)):
            print(f"  {label:27} {each.work:6.2f} s {each.whole:5.2f} s {each.megabytes:5.0f} MB")
        print(f"  least over least            {year.work / peer.work:6.2f} {year.whole / peer.whole:7.2f}")
        for part in ("work", "whole"):
            ratios = [getattr(ours, part) / getattr(theirs, part) for ours, theirs in pairs]
            print(f"  {part} over pandas, pair by pair: quartiles", *(f"{ratio:.2f}" for ratio in quantiles(ratios)))
        print(f"  ten years over one            {ten.work / year.work:4.1f} {ten.whole / year.whole:7.1f}")


if __name__ == "__main__":
    measure(sys.argv[1], Path(sys.argv[2])) if sys.argv[1:] else main()
