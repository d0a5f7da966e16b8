"""Net positive suction head (NPSH), and the limits that cavitation sets.

Air and vapour pressures are absolute [Pa]. Heights are above the impeller's eye, negative below it.
"""

from pumpmon.hydraulics import _require
from pumpmon.hydraulics._elementwise import AnyReal, divide, larger, magnitude, raised, sqrt
from pumpmon.hydraulics.constants import FOOT, GPM, GRAVITY, RPM
from pumpmon.hydraulics.fluid import WATER_DENSITY
from pumpmon.hydraulics.head import mean_velocity, pressure_head

__all__ = [
    "TYPICAL_SUCTION_SPECIFIC_SPEED",
    "US_SUCTION_SPECIFIC_SPEED",
    "estimated_npshr",
    "greatest_suction_lift",
    "least_submergence",
    "npsh_available",
    "npsh_wanted",
    "npshr_at_site",
    "suction_specific_speed",
    "thoma_sigma",
]

US_SUCTION_SPECIFIC_SPEED = RPM * GPM**0.5 / (GRAVITY * FOOT) ** 0.75
"""One US unit (rpm, gpm, ft) of suction specific speed, in the dimensionless form."""

TYPICAL_SUCTION_SPECIFIC_SPEED = 8500 * US_SUCTION_SPECIFIC_SPEED
"""That of an ordinary single-suction impeller, after ANSI/HI."""

WANTED_RATIO, WANTED_MARGIN = 1.1, 1.0
"""The defaults of `npsh_wanted` and of the station file: a ratio of NPSHr, and metres above it."""


def npsh_available(
    suction_head: AnyReal,
    air_pressure: AnyReal,
    vapour_pressure: AnyReal,
    density: AnyReal = WATER_DENSITY,
    loss: AnyReal = 0.0,
) -> AnyReal:
    """NPSHa [m], from the total head [m] on the suction side, and the loss [m] from there to the pump.

    The suction head is a `head.head_at_gauge`, the source's level, or in a well the `wells.submergence`.

    >>> round(npsh_available(-3.0, 101_325, 2339, loss=0.5), 2)
    6.61
    """
    return pressure_head(air_pressure - vapour_pressure, density) + suction_head - loss


def npsh_wanted(npshr: AnyReal, ratio: AnyReal = WANTED_RATIO, margin: AnyReal = WANTED_MARGIN) -> AnyReal:
    """The least NPSHa [m] to run at: the greater of a ratio of NPSHr, and NPSHr plus a margin [m].

    At NPSHr itself a pump already cavitates enough to lose 3 % of its head.

    >>> npsh_wanted(3.0), round(npsh_wanted(20.0), 1)
    (4.0, 22.0)
    """
    return larger(ratio * npshr, npshr + margin)


def thoma_sigma(npsh: AnyReal, head: AnyReal) -> AnyReal:
    """Thoma's cavitation number, from NPSH [m] and the head [m] of the first stage.

    >>> thoma_sigma(2, 40)
    0.05
    """
    _require.positive(head=head)
    return npsh / head


def suction_specific_speed(speed: AnyReal, flow: AnyReal, npshr: AnyReal) -> AnyReal:
    """ω√Q/(g·NPSHr)^¾, from speed [rad/s], and flow for each eye [m³/s] and NPSHr [m] at best efficiency.

    >>> round(suction_specific_speed(3560 * RPM, 800 * GPM, 18 * FOOT) / US_SUCTION_SPECIFIC_SPEED)
    11522
    """
    _require.positive(speed=speed, flow=flow, NPSHr=npshr)
    return speed * sqrt(flow) / raised(GRAVITY * npshr, 0.75)


def estimated_npshr(speed: AnyReal, flow: AnyReal, specific_speed: AnyReal = TYPICAL_SUCTION_SPECIFIC_SPEED) -> AnyReal:
    """NPSHr [m] near best efficiency, from speed [rad/s], flow [m³/s] and a suction specific speed. Good to 40 %.

    >>> round(estimated_npshr(1475 * RPM, 205 / 3600), 1)
    2.8
    """
    return raised(divide(speed * sqrt(flow), specific_speed), 4 / 3) / GRAVITY


def greatest_suction_lift(
    npshr: AnyReal,
    air_pressure: AnyReal,
    vapour_pressure: AnyReal,
    density: AnyReal = WATER_DENSITY,
    loss: AnyReal = 0.0,
) -> AnyReal:
    """How far above the water [m] a pump may stand. Negative: it must stand below it.

    This leaves no margin; give `npsh_wanted(npshr)` for a lift to design to.

    >>> round(greatest_suction_lift(3.4, 84_560, 2339, loss=0.6), 1)
    4.4
    """
    _require.positive(NPSHr=npshr, air_pressure=air_pressure)
    return npsh_available(0.0, air_pressure, vapour_pressure, density, loss) - npshr


def npshr_at_site(tested_npshr: AnyReal, tested_head: AnyReal, head: AnyReal) -> AnyReal:
    """NPSHr [m] at another head [m] and a similar duty, from a cavitation test: Thoma's σ stays the same.

    Since head goes with (speed × diameter)², so does NPSHr. Pass the result to `greatest_suction_lift` with the new
    site's air and vapour pressures.

    >>> round(npshr_at_site(3.0, 36.0, 24.0), 1)
    2.0
    """
    _require.positive(tested_NPSHr=tested_npshr, head=head)
    return thoma_sigma(tested_npshr, tested_head) * head


def least_submergence(flow: AnyReal, bell_diameter: AnyReal) -> AnyReal:
    """Depth of water [m] over an intake bell [m] that keeps air-drawing vortices away, after ANSI/HI 9.8.

    >>> round(least_submergence(0.2, 0.4), 2)
    1.14
    """
    froude = mean_velocity(magnitude(flow), bell_diameter) / sqrt(GRAVITY * bell_diameter)
    return bell_diameter * (1 + 2.3 * froude)
