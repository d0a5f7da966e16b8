"""Averages and amounts whose time marks the end of their interval."""

import re
from collections.abc import Collection

import numpy as np

from pumpmon.files.cells import fold
from pumpmon.files.layout import Layout
from pumpmon.sources.intervals import usual_step
from pumpmon.sources.logs.log import Floats
from pumpmon.sources.logs.meanings.series import LONGEST_STEP

_END = re.compile(
    r"(^|_)(end|ending|ends|ended|endtime|enddate\w*|intervalend\w*|periodend\w*|he|ende|bis|fin|to)(_|$)"
)
_START = re.compile(r"start|begin|(^|_)(from|von)(_|$)")
_END_IN_A_TITLE = re.compile(r"(interval|period|hour)s?_(end|ending)(_|$)|end_of_(the_|each_|its_)?(interval|period)")
_BEFORE = re.compile(
    r"(previous|preceding|prior|past)_(\d+_?)?(min|hour|interval|period)|(interval|period|hour)_ending"
)
_OVER_AN_INTERVAL = ("avg", "tot")


def why_times_end(layout: Layout, time_columns: Collection[int], used: Collection[int], runs_to_24: bool) -> str:
    """What shows that each time is the end of its row's interval; empty if nothing does."""
    headers = "_".join(fold(text) for column in time_columns for text in layout.headings[column].texts)
    if _START.search(headers):
        return ""
    if _END.search(headers):
        return "as its header says"
    if any(_END_IN_A_TITLE.search(fold(title)) and not re.search(r"\d{4}", title) for title in layout.titles):
        return "as its title says"
    if any(_BEFORE.search(fold(text)) for column in used for text in layout.headings[column].texts):
        return "as a column's header says"
    processing = {text.lower() for column in used for text in layout.headings[column].beside}
    if any(title.startswith(("TOA5", "TOB")) for title in layout.titles) and processing & {*_OVER_AN_INTERVAL}:
        return "as a Campbell logger writes its averages"
    return "as its days run to 24:00" if runs_to_24 else ""


def interval_starts(ends: Floats) -> Floats:
    """In the order given."""
    distinct, which = np.unique(ends, return_inverse=True)
    usual = usual_step(distinct)
    # An interval may be said to end at 00:14, or at 00:14:59.
    for short in (1, 60):
        if usual >= 5 * short and not ((distinct + short) % min(usual, 900)).any():
            distinct = distinct + short
    before = np.append(-np.inf, distinct[:-1])
    return np.where(distinct - before <= LONGEST_STEP * usual, before, distinct - usual)[which]
