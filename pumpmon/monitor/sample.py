"""A pump at one moment, and at many."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from pumpmon.hydraulics.constants import HORSEPOWER
from pumpmon.quantities.catalogue import RESULTS
from pumpmon.sources.readings import Quality

State = Literal["no_data", "stopped", "starting", "running", "implausible"]
STATES: tuple[State, ...] = get_args(State)
"""A state's position here is its code in a table and on disk, so the order is fixed."""

Column = NDArray[np.float64]
_ROWS_AT_A_TIME = 4096

LARGEST_READING = 1e18
"""Anything beyond this is a wrongly decoded register, and would overflow the formulas."""


@dataclass(slots=True)
class Sample:
    pump: str
    time: float
    """Unix seconds, rounded to the millisecond."""
    state: State
    running: bool
    values: dict[str, float]
    """Results, workings and measured signals by field name; NaN is not known. One pump keeps the same keys in the
    same order, and lacks those that it can never know."""
    estimated: tuple[str, ...] = ()
    """The results that rest on a model in place of a measurement."""
    trouble: Mapping[str, Quality] | None = None
    """Live only, and not stored: why each signal that is not known is so, by the signal's name."""
    ages: Mapping[str, float] | None = None
    """Not stored: how old the latest reading is [s] of each signal that reports at its own pace."""

    def results(self) -> dict[str, Any]:
        """The results as JSON has them, with None for what is not known."""
        known = {name: value for name in RESULTS if math.isfinite(value := self.values.get(name, math.nan))}
        horsepower = {
            f"{name}_hp": known[f"{name}_kw"] * 1000 / HORSEPOWER if f"{name}_kw" in known else None
            for name in ("water_power", "shaft_power")
        }
        return {
            "state": self.state,
            "running": None if self.state == "no_data" else self.running,
            **{name: known.get(name) for name in RESULTS},
            **horsepower,
            "estimated": list(self.estimated),
        }


@dataclass(slots=True)
class SampleTable:
    """One pump's samples as columns, oldest first."""

    pump: str
    time: Column
    state: NDArray[np.int8]
    """Positions in `STATES`."""
    running: NDArray[np.bool_]
    values: dict[str, Column]
    estimated: NDArray[np.int32]
    """Positions in `estimated_sets`."""
    estimated_sets: list[tuple[str, ...]]
    ages: dict[str, Column] = field(default_factory=dict)
    """As a sample's."""
    pace: float = 0.0
    """Where every signal reports at its own pace: the interval [s] within which some signal usually does."""

    def __len__(self) -> int:
        return len(self.time)

    def column(self, name: str) -> Column:
        """A field, or NaN throughout if this pump never has it."""
        return self.values[name] if name in self.values else np.full(len(self), np.nan)

    def has_estimates(self, name: str) -> bool:
        """False if none of its rows is an estimate."""
        return any(name in names for names in self.estimated_sets)

    def is_estimate(self, name: str) -> NDArray[np.bool_]:
        return np.array([name in names for names in self.estimated_sets], bool)[self.estimated]

    def take(self, rows: slice | NDArray[Any]) -> "SampleTable":
        values = {name: column[rows] for name, column in self.values.items()}
        return SampleTable(
            self.pump,
            self.time[rows],
            self.state[rows],
            self.running[rows],
            values,
            self.estimated[rows],
            self.estimated_sets,
            {name: column[rows] for name, column in self.ages.items()},
            self.pace,
        )

    @classmethod
    def join(cls, tables: Sequence["SampleTable"]) -> "SampleTable":
        """In order of time, under the first one's pump. A field that some lack is not known there.

        The tables are emptied on the way, so that a long log is not held twice.
        """
        sets = list(dict.fromkeys(names for table in tables for names in table.estimated_sets))
        renumbered = [
            np.array([sets.index(it) for it in one.estimated_sets], np.int32)[one.estimated] for one in tables
        ]
        heads = zip(*((table.time, table.state, table.running) for table in tables), strict=True)
        time, state, running = map(np.concatenate, heads)
        fields = dict.fromkeys(name for table in tables for name in table.values)
        values = {}
        for name in fields:
            values[name] = np.concatenate([table.column(name) for table in tables])
            for table in tables:
                table.values.pop(name, None)
        ages = {name: np.concatenate([table.ages[name] for table in tables]) for name in tables[0].ages}
        whole = cls(
            tables[0].pump, time, state, running, values, np.concatenate(renumbered), sets, ages, tables[0].pace
        )
        return whole if (np.diff(time) >= 0).all() else whole.take(np.argsort(time, kind="stable"))

    def __iter__(self) -> Iterator[Sample]:
        names = tuple(self.values)
        for start in range(0, len(self), _ROWS_AT_A_TIME):
            part = self.take(slice(start, start + _ROWS_AT_A_TIME))
            rows = np.column_stack(tuple(part.values.values())).tolist()
            heads = (part.time.tolist(), part.state.tolist(), part.running.tolist(), part.estimated.tolist())
            ages: list[dict[str, float] | None] = [None] * len(rows)
            if part.ages:
                ages = [dict(zip(part.ages, row, strict=True)) for row in np.array([*part.ages.values()]).T.tolist()]
            for time, state, running, estimated, row, age in zip(*heads, rows, ages, strict=True):
                values = dict(zip(names, row, strict=False))
                yield Sample(self.pump, time, STATES[state], running, values, self.estimated_sets[estimated], None, age)
