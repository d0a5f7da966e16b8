"""Figures for messages, from the units of a sample's fields to those of the site."""

from datetime import datetime

from pumpmon.config.site import Site
from pumpmon.quantities.display import show
from pumpmon.quantities.moments import DAY, HOUR, MINUTE
from pumpmon.quantities.signals import SIGNALS
from pumpmon.quantities.units import Kind

_TWO_FIGURES_BELOW_M = 10
"""No level or head is known to the centimetre."""
_FEWEST_OF_A_UNIT = 2
""""90 minutes" says more than "2 hours"."""

_SIGNAL_WORDS = {"flow": "flow meter", "power": "power meter", "water_depth": "well's level sensor"}


class Wording:
    def __init__(self, site: Site) -> None:
        self._site = site

    def flow(self, cubic_metres_an_hour: float) -> str:
        return self.signal("flow", cubic_metres_an_hour)

    def height(self, metres: float) -> str:
        return show(round(metres, 2), Kind.HEAD, self._site.units, 3 if abs(metres) >= _TWO_FIGURES_BELOW_M else 2)

    def power(self, kilowatts: float) -> str:
        return self.signal("power", kilowatts)

    def signal(self, name: str, value: float) -> str:
        return SIGNALS[name].measure.show(value, self._site.units)

    def date(self, time: float) -> str:
        moment = datetime.fromtimestamp(time, self._site.zone)
        return f"{moment.day} {moment:%B %Y}"

    def iso_date(self, time: float) -> str:
        return datetime.fromtimestamp(time, self._site.zone).date().isoformat()

    def moment(self, time: float) -> str:
        return f"{datetime.fromtimestamp(time, self._site.zone):%H:%M} on {self.date(time)}"


def duration(seconds: float) -> str:
    for size, name in ((DAY, "days"), (HOUR, "hours"), (MINUTE, "minutes")):
        if seconds >= _FEWEST_OF_A_UNIT * size:
            return f"{seconds / size:.0f} {name}"
    return f"{seconds:.0f} seconds"


def instrument(signal: str) -> str:
    return _SIGNAL_WORDS.get(signal, f"{signal.replace('_', ' ')} sensor")


def sentences(*parts: str) -> str:
    return " ".join(part for part in parts if part)
