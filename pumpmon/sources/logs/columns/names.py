"""The pump, the signal and the unit that one header or one cell names."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from pumpmon.config.station import Station
from pumpmon.files.cells import fold, tidy
from pumpmon.files.headers import plain_name, read_header
from pumpmon.quantities.catalogue import QUANTITIES
from pumpmon.quantities.signals import SIGNALS
from pumpmon.quantities.units import split_header
from pumpmon.sources.logs.columns.plain_headers import name_and_unit, plain_signal
from pumpmon.sources.logs.times.naming import is_time_name

_SIGNAL_NAMES = {plain_name(name): name for name in SIGNALS}
_KINDS = {plain: SIGNALS[name].kind for plain, name in _SIGNAL_NAMES.items()}
_LABEL = re.compile(r"""([\w-]+)\s*[=:]\s*"?([^,"{}]*)""")
"""As InfluxDB, Grafana and Prometheus write the tags of a series: `pump=a`, `{pump: a}`, `{pump="a"}`."""
_SERIES_PREFIX = re.compile(r"^((sensor|pump|pumpmon)\.|pumpmon_)?((mean|median|last)_)?")
_STORED_AS_GAUGE = (SIGNALS["suction_pressure"].field, SIGNALS["discharge_pressure"].field)
"""pumpmon's own fields, as an export has them, are gauge pressures even where the sensor is absolute."""


def loosely(header: str) -> str:
    """Keeps the signs, as `P+` and `P-` are two columns."""
    return re.sub(r"[\s_]", "", tidy(header).translate(str.maketrans("[]³²", "()32")).casefold())


class NameReader:
    def __init__(self, station: Station) -> None:
        self._station = station
        self.mapped_names = [column.column for each in station.pumps.values() for column in each.columns.values()]
        self._mapped = {loosely(name) for name in self.mapped_names}
        self._mapped |= {loosely(split_header(name)[0]) for name in self.mapped_names}
        self._pumps = {fold(each.name): key for key, each in station.pumps.items() if each.name}
        folded = [fold(key) for key in station.pumps]
        self._pumps |= {name: key for key, name in zip(station.pumps, folded, strict=True) if folded.count(name) == 1}
        self.groups = {fold(name): name for name in station.stations if not self.find_pump(name)}
        self.recognise = lru_cache(maxsize=4096)(self._recognise)

    def find_pump(self, name: str) -> str | None:
        return name if name in self._station.pumps else self._pumps.get(fold(name) or "\0")

    def _labelled_pump(self, text: str) -> str | None:
        labels = dict(_LABEL.findall(text[:300]))
        names = [labels["pump"]] if "pump" in labels else labels.values()
        return next(filter(None, (self.find_pump(name.strip()) for name in names)), None)

    def names_a_pump(self, cell: str) -> bool:
        return bool(self.find_pump(cell) or self._labelled_pump(cell))

    def owners_of(self, cells: Sequence[str]) -> list[str | None]:
        """The pump that each cell of a pump column names. Another site may have pumps of the same names."""
        sites = [dict(_LABEL.findall(cell)).get("site") for cell in cells]
        ours = self._station.site.id
        return [
            None if ours in sites and site != ours else self.find_pump(cell) or self._labelled_pump(cell)
            for cell, site in zip(cells, sites, strict=True)
        ]

    def _recognise(self, header: str) -> bool:
        is_mapped = not self._mapped.isdisjoint((loosely(header), loosely(split_header(header)[0])))
        return (
            is_mapped
            or bool(self.read(header) or self.read_plain(header, None))
            or (len(header) < 40 and is_time_name(header))
        )

    def _with_pump(self, header: str) -> Iterator[tuple[str | None, str]]:
        """Each way to take a header as a pump, or none, and the rest."""
        if (labels := re.fullmatch(r"([^{]*?) ?\{(.*[:=].*)\}", header)) and (pump := self._labelled_pump(labels[2])):
            yield pump, _SERIES_PREFIX.sub("", labels[1])
        for text in dict.fromkeys((header, _SERIES_PREFIX.sub("", header))):
            for joint in re.finditer(r"[./:_ -]+", text[:120]):
                if pump := self.find_pump(text[: joint.start()]) or self.groups.get(fold(text[: joint.start()])):
                    yield pump, text[joint.end() :]
            yield None, text
            name, _, last = text.partition(" ")
            if name in QUANTITIES and (pump := self.find_pump(last)):
                yield pump, name

    def read(self, header: str) -> tuple[str | None, str, str | None] | None:
        """The pump or the station, if the header names one; the signal; the unit."""
        for pump, rest in self._with_pump(header):
            if found := read_header(rest, _KINDS):
                return pump, _SIGNAL_NAMES[found[0]], "kPa (gauge)" if rest in _STORED_AS_GAUGE else found[1]
        return None

    def read_plain(self, header: str, unit: str | None) -> tuple[str | None, str, str | None] | None:
        """The same for other words than the signal's name. `unit` is one that stands outside the header."""
        for pump, rest in self._with_pump(header):
            name, own = name_and_unit(rest)
            if signal := plain_signal(name, own or unit):
                return pump, signal, own or unit
        return None
