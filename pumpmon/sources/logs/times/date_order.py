"""Whether 01/02/2026 is in January or in February."""

from collections.abc import Sequence

import numpy as np

from pumpmon.errors import InputError, ask
from pumpmon.quantities.moments import DAY
from pumpmon.sources.logs.log import Floats
from pumpmon.sources.logs.times.finding import WrittenTimes
from pumpmon.sources.logs.times.stamps import Integers, days_since_1970, unpack_date, with_century

ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_STRAY_SHARE = 0.002
_LONGEST_STEP_OVER_MIDNIGHT = 6 * 3600


def days_in_order(packed: Integers, order: str) -> Floats:
    first, second, third, has_century, _ = unpack_date(packed)
    if order == "ymd":
        return np.where(has_century, np.nan, days_since_1970(with_century(first), second, third))
    year = np.where(has_century, third, with_century(third))
    return days_since_1970(year, second, first) if order == "dmy" else days_since_1970(year, first, second)


class OpenDates:
    """The distinct open dates of some tables, with each one's count of rows and its first and last time of day."""

    def __init__(self, tables: Sequence[WrittenTimes]) -> None:
        runs = []
        for table in tables:
            packed, clock = np.frombuffer(table.open_dates, np.int32), np.frombuffer(table.seconds, float)
            starts = np.flatnonzero(np.append(True, packed[1:] != packed[:-1]))
            sizes = np.diff(starts, append=len(packed))
            found = np.array(
                [packed[starts], sizes, np.minimum.reduceat(clock, starts), np.maximum.reduceat(clock, starts)]
            )
            runs.append(found[:, packed[starts] != 0])
        dates, counts, earliest, latest = np.concatenate(runs, axis=1)
        self.packed, which = np.unique(dates.astype(np.int64), return_inverse=True)
        self.counts = np.bincount(which, counts)
        self.earliest, self.latest = np.full(len(self.packed), np.inf), np.full(len(self.packed), -np.inf)
        np.minimum.at(self.earliest, which, earliest)
        np.maximum.at(self.latest, which, latest)
        self.days = {order: days_in_order(self.packed, order) for order in ORDER_NAMES}

    def _midnights_crossed(self, order: str) -> int:
        """How often the rows run on from one date into the next."""
        by_day = np.argsort(self.days[order])
        starts, ends = ((self.days[order] * DAY + clock)[by_day] for clock in (self.earliest, self.latest))
        return int((starts[1:] - ends[:-1] <= _LONGEST_STEP_OVER_MIDNIGHT).sum())

    def fitting_orders(self) -> list[str]:
        """Those under which every date, but for a stray one, is in the calendar."""
        lost = {order: self.counts[np.isnan(days)].sum() for order, days in self.days.items()}
        allowed = min(lost.values()) + int(min(_STRAY_SHARE * self.counts.sum(), 2))
        return [order for order in lost if lost[order] <= allowed and lost[order] < self.counts.sum()]

    def likely_orders(self) -> list[str]:
        """One, unless the dates can truly be read in several ways."""
        orders = self.fitting_orders()
        if len(orders) > 1 and any(crossed := [self._midnights_crossed(order) for order in orders]):
            orders = [order for order, count in zip(orders, crossed, strict=True) if count > max(crossed) / 3]
        # Nobody writes the month first with dots.
        if "dmy" in orders and unpack_date(self.packed)[4].all():
            return ["dmy"]
        # A day taken for the year spreads a week over seven years.
        spans = {order: np.nanmax(self.days[order]) - np.nanmin(self.days[order]) for order in orders}
        orders = [order for order in orders if spans[order] < 360 or spans[order] < 20 * min(spans.values())]
        if all(np.array_equal(self.days[order], self.days[orders[0]], equal_nan=True) for order in orders):
            return orders[:1]
        return orders

    def is_mixed(self, order: str) -> bool:
        """Whether more than a stray row makes sense only with day and month the other way round."""
        other = {"dmy": "mdy", "mdy": "dmy"}.get(order, order)
        contrary = self.counts[np.isnan(self.days[order]) & ~np.isnan(self.days[other])].sum()
        return bool(contrary > min(_STRAY_SHARE * self.counts.sum(), 2))


def choose_orders(tables: Sequence[WrittenTimes], stated: Sequence[str | None]) -> list[str]:
    """For each table: the order that was stated, or that its own dates show, or that all the tables show together."""
    orders = []
    for table, given in zip(tables, stated, strict=True):
        dates = OpenDates([table])
        likely = [given] if given else dates.likely_orders()
        # 01/01 reads the same both ways, and so says nothing for the other tables.
        if len(likely) > 1 and len(tables) > 1:
            together = OpenDates(tables).likely_orders()
            is_agreed = len(together) == 1 and together[0] in likely and not OpenDates(tables).is_mixed(together[0])
            likely = together if is_agreed else likely
        if not likely or np.isnan(dates.days[likely[0]]).all():
            how = f" when read {ORDER_NAMES[given]}" if given else ""
            raise InputError(f"{table.first_open} is not a date{how}; write dates as 2026-06-01, or check --date-order")
        if len(likely) > 1:
            readings = " or ".join(ORDER_NAMES[order] for order in likely)
            cause = f"may be {readings}, and the other dates do not show which"
            raise ask(f"{table.first_open} {cause}", "date_order", *likely)
        if dates.is_mixed(likely[0]):
            cause = (
                f"are not all {ORDER_NAMES[likely[0]]}"
                if given
                else "are day first in some rows and month first in others"
            )
            raise InputError(
                f"{table.first_open}: the dates here and below {cause}; check --date-order, or split the file"
            )
        orders.append(likely[0])
    return orders


def apply_order(table: WrittenTimes, order: str) -> None:
    """Adds each open date to its time of day; one that is not in the calendar leaves NaN."""
    packed, seconds = np.frombuffer(table.open_dates, np.int32), np.frombuffer(table.seconds, float)
    starts = np.flatnonzero(np.append(True, packed[1:] != packed[:-1]))
    is_open = packed[starts] != 0
    days = np.where(is_open, days_in_order(packed[starts].astype(np.int64), order), 0)
    if not is_open.all():
        _refuse_half_converted(seconds[packed == 0], packed[starts][is_open].astype(np.int64), days[is_open], table)
    seconds += np.repeat(days * DAY, np.diff(starts, append=len(packed)))


def _refuse_half_converted(settled: Floats, packed: Integers, open_days: Floats, table: WrittenTimes) -> None:
    """A spreadsheet set for the other order swaps day and month wherever it can, and leaves the rest as text."""
    days = np.unique(settled // DAY)
    dates = days.astype(np.int64).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    day, month = (dates - months).astype(np.int64) + 1, months.astype(np.int64)
    swapped = days_since_1970(month // 12 + 1970, day, month % 12 + 1)
    first, second, *_ = unpack_date(packed)
    if np.isnan(swapped).any() or (np.maximum(first, second) <= 12).any():
        return
    as_given, as_swapped = (np.ptp(np.append(part, open_days[~np.isnan(open_days)])) for part in (days, swapped))
    if as_swapped < as_given:
        raise InputError(
            f"{table.first_open} is text, while a spreadsheet has turned other dates in the column into its own, with"
            " day and month swapped; use the file as it was before the spreadsheet opened it"
        )
