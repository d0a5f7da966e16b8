"""Properties of water, and the pressure of the air."""

from pumpmon.hydraulics._elementwise import NAN, AnyReal, exp, raised, where
from pumpmon.hydraulics.constants import STANDARD_AIR_PRESSURE, WATER_DENSITY, ZERO_CELSIUS

__all__ = ["WATER_DENSITY", "air_pressure", "water_density", "water_vapour_pressure", "water_viscosity"]

_CRITICAL_TEMPERATURE = 647.096
_CRITICAL_PRESSURE = 22.064e6


def _liquid(temperature: AnyReal) -> AnyReal:
    return where((temperature >= ZERO_CELSIUS - 5) & (temperature <= ZERO_CELSIUS + 150), temperature, NAN)


def water_density(temperature: AnyReal) -> AnyReal:
    """Density [kg/m³] of fresh water at a temperature [K], by Kell (1975). NaN outside −5 to 150 °C.

    >>> round(water_density(293.15), 1)
    998.2
    """
    celsius = _liquid(temperature) - ZERO_CELSIUS
    series = -46.170461e-6 + celsius * (105.56302e-9 - celsius * 280.54253e-12)
    return (999.83952 + celsius * (16.945176 + celsius * (-7.9870401e-3 + celsius * series))) / (
        1 + 16.879850e-3 * celsius
    )


def water_vapour_pressure(temperature: AnyReal) -> AnyReal:
    """Absolute vapour pressure [Pa] at a temperature [K], by Wagner and Pruss (1993). NaN outside −5 to 150 °C.

    >>> round(water_vapour_pressure(293.15))
    2339
    """
    reduced = _liquid(temperature) / _CRITICAL_TEMPERATURE
    below = 1 - reduced
    series = (
        -7.85951783 * below
        + 1.84408259 * raised(below, 1.5)
        - 11.7866497 * below**3
        + 22.6807411 * raised(below, 3.5)
        - 15.9618719 * below**4
        + 1.80122502 * raised(below, 7.5)
    )
    return _CRITICAL_PRESSURE * exp(series / reduced)


def water_viscosity(temperature: AnyReal) -> AnyReal:
    """Dynamic viscosity [Pa·s] at a temperature [K], by Pátek et al. (2009). NaN outside −5 to 150 °C.

    >>> round(water_viscosity(293.15), 6)
    0.001002
    """
    reduced = _liquid(temperature) / 300
    terms = (280.68, -1.9), (511.45, -7.7), (61.131, -19.6), (0.45903, -40)
    return 1e-6 * sum(size * raised(reduced, exponent) for size, exponent in terms)


def air_pressure(elevation: AnyReal) -> AnyReal:
    """Absolute air pressure [Pa] at an elevation [m], by the 1976 standard atmosphere. NaN above 11 km.

    The weather moves it by about 2 kPa either way.

    >>> round(air_pressure(1500))
    84560
    """
    elevation = where((elevation > -5000) & (elevation <= 11_000), elevation, NAN)
    geopotential = elevation / (1 + elevation / 6_356_766)
    return STANDARD_AIR_PRESSURE * raised(1 - 0.0065 * geopotential / 288.15, 5.255876)
