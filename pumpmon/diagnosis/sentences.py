"""A diagnosis in words: what is seen, what could explain it, and the cheapest check that would settle it."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pumpmon.diagnosis.departure import Departure
from pumpmon.diagnosis.explanations import Suspect
from pumpmon.diagnosis.verdict import Diagnosis
from pumpmon.diagnosis.well import WellState
from pumpmon.diagnosis.zones import Moved
from pumpmon.quantities.display import percent

Show = Callable[[float], str]
"""Gives a height [m] or a flow [m³/h] in the reader's units."""
_WORTH_SAYING = 0.005
"""A share: less is within any instrument's error."""
_A_FALL_M = 0.3
"""Less is a well's swing from day to day."""
_BESIDE_THE_FIRST = 0.5
"""Of the fall that the named cause explains: from here the other cause is told too."""


class Said(NamedTuple):
    finding: str
    check: str = ""


_INSPECT = "Have the impeller and wear rings looked at. After a repair, reset the baseline."
# By explanation, the cheapest check first: its name, with {} for the size of a reading's error, and the check.
_EXPLANATIONS = {
    "level": ("a water level that has moved from the one in the station file", "Measure the water level"),
    "gauge": ("a pressure gauge that reads {}", "Check the discharge pressure against another gauge"),
    "suction_sensor": (
        "a sensor on the suction side that reads wrongly",
        "Check the suction gauge or the level sensor",
    ),
    "speed": ("another speed or impeller than pumpmon takes it to have", "Check the pump's speed, and the curve's"),
    "power_meter": ("a power meter that reads {}", "Check the power against the utility's meter or a clamp"),
    "flow_meter": ("a flow meter that reads {}", "Check the flow meter against a portable one"),
    "other": ("more than one fault at once", "Have the pump tested with portable instruments"),
    "rubbing": ("rubbing or a failing bearing", "Stop the pump and see that its shaft turns freely"),
    "wear": ("a worn or partly blocked impeller", "Have the impeller and wear rings looked at"),
    "repair": ("a repair", ""),
}
_LACKS = {
    "running": Said("There is too little steady running on its curve to judge the pump.", "An hour more will do."),
    "flow": Said(
        "With no flow meter, wear can hide: a worn pump looks like a sound one that gives more water.",
        "One test with a portable flow meter would settle it.",
    ),
    "head": Said(
        "With no pressure gauge, the pump's head is not known.", "A discharge pressure gauge would settle it."
    ),
    "speed": Said("The drive does not say the pump's speed.", "Read the frequency from the drive."),
    "level": Said(
        "The water level is typed in, not measured, and may have moved by more than wear would take.",
        "Measure the water level while the pump runs, or fit a level sensor.",
    ),
    "curve": Said("With no maker's curve, wear from before watching began cannot be seen.", "Enter the pump's curve."),
    "swept_volume": Said("What the pump sweeps is not known.", "Enter its displacement and its speed."),
    "accuracy": Said(
        "It is further from its catalogue than a new pump should be, but the instruments may account for that.",
        "A test with calibrated instruments would settle it.",
    ),
}


def _named(suspect: Suspect) -> str:
    error = f"about {percent(abs(suspect.size))} {'low' if suspect.size < 0 else 'high'}"
    return _EXPLANATIONS[suspect.name][0].format(error)


def _seen(departure: Departure) -> str:
    reference = "in its baseline" if departure.is_a_change else "its catalogue says"
    if not departure.plant.metered:
        power = math.expm1(departure.evidence.power)
        return (
            f"Head and power disagree on the flow: at this head the pump draws {percent(abs(power))} "
            f"{'more' if power > 0 else 'less'} power than {reference}."
        )
    facts = []
    if abs(departure.head) > _WORTH_SAYING:
        facts.append(f"make {percent(abs(departure.head))} {'less' if departure.head < 0 else 'more'} head")
    if abs(energy := 1 / (1 + departure.efficiency) - 1) > _WORTH_SAYING:
        facts.append(f"need {percent(abs(energy))} {'more' if energy > 0 else 'less'} energy for the same work")
    return f"At the same flow and speed, the pump seems to {' and '.join(facts)} than {reference}."


def of_departure(departure: Departure) -> Said:
    suspects, seen = departure.suspects, _seen(departure)
    names = [suspect.name for suspect in suspects]
    if "repair" in names:
        return Said(
            f"{seen} Was it repaired, or was a sensor replaced?",
            "If so, reset the baseline. If not, check the pressure gauge and the flow meter.",
        )
    if departure.loss < 0 and not departure.is_a_change:
        seen += " That is better than its catalogue allows."
    if names == ["wear"]:
        since = "" if departure.is_a_change else ", or to a curve that is not this pump's"
        return Said(f"{seen} That points to {_named(suspects[0])}{since}.", _INSPECT)
    first = next(name for name in _EXPLANATIONS if name in names)
    check = (
        "Sound the well while it pumps" if first == "level" and departure.plant.pump.well else _EXPLANATIONS[first][1]
    )
    if len(suspects) == 1:
        return Said(f"{seen} Only {_named(suspects[0])} fits all the readings.", f"{check}.")
    listed = ", or ".join(_named(suspect) for suspect in suspects)
    return Said(f"{seen} The readings cannot tell whether that is {listed}.", f"{check} before spending on the pump.")


def of_condition(diagnosis: Diagnosis) -> Said:
    slip = diagnosis.slip
    if slip and slip.loss > 1:
        seen = f"The pump's slip is {percent(slip.slip)} of what it sweeps."
        if slip.is_starved:
            return Said(f"{seen} It has too little suction head to fill.", "Clear the inlet, and then look again.")
        return Said(seen, "Check the flow meter and the relief valve, then the valves and seals.")
    if diagnosis.fault:
        return of_departure(diagnosis.fault)
    if diagnosis.lacks == "level" and diagnosis.plant.pump.well:
        return _LACKS["level"]._replace(check="Sound the well while it pumps, or fit a level sensor.")
    if diagnosis.lacks:
        return _LACKS[diagnosis.lacks]
    if slip:
        return Said(f"Its slip is {percent(slip.slip)}, which is within its limit.")
    return Said(f"It is on its catalogue curve{', and has not moved from its baseline' if diagnosis.change else ''}.")


def of_well(well: WellState, cause: str, height: Show) -> str:
    screen = (
        f"The well's specific capacity has fallen by {percent(well.capacity_loss)}: after the same time of pumping, "
        f"the same flow draws the water down {height(well.extra_drawdown)} further than it did."
    )
    table = f"The well's rested level has fallen by {height(well.rested_fall)}."
    if cause == "screen_clogged":
        both = well.rested_fall > _BESIDE_THE_FIRST * well.extra_drawdown
        return f"{screen} {table if both else 'So the screen is clogging.'}"
    if cause == "water_table":
        both = well.extra_drawdown > _BESIDE_THE_FIRST * well.rested_fall
        return f"{table} {screen if both else 'Its drawdown has held, so it is the water table.'}"
    fall = f"stands {height(well.pumping_fall)} lower than it did" if well.pumping_fall > _A_FALL_M else "is low"
    return f"While pumping, the water {fall}: a falling water table, or a clogged screen."


def of_move(moved: Moved, flow: Show) -> str:
    which = "The zones that usually take" if moved.all_zones else "The zone that usually takes"
    why = {
        "discharge_leak": "water is getting out too easily: a leak or a burst, or more outlets open",
        "discharge_restricted": "something holds the water back: a clog or a part-shut valve, or fewer outlets open",
        "source_level_low": "the water on the suction side is lower",
    }[moved.cause]
    return f"{which} {flow(moved.usual_flow)} now take{'' if moved.all_zones else 's'} {flow(moved.flow)}, so {why}."
