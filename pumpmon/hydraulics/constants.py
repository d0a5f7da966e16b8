"""Physical constants and the size of customary units, in SI."""

import math

__all__ = [
    "ACRE_FOOT",
    "FOOT",
    "GPM",
    "GRAVITY",
    "HORSEPOWER",
    "INCH",
    "KILOWATT_HOUR",
    "METRIC_HORSEPOWER",
    "PSI",
    "RPM",
    "STANDARD_AIR_PRESSURE",
    "US_GALLON",
    "ZERO_CELSIUS",
]

GRAVITY = 9.80665
STANDARD_AIR_PRESSURE = 101_325.0
ZERO_CELSIUS = 273.15
WATER_DENSITY = 998.2
"""Water at 20 °C [kg/m³]: the default wherever a density is asked for."""

HORSEPOWER = 745.69987158227
METRIC_HORSEPOWER = 735.49875
KILOWATT_HOUR = 3.6e6
FOOT = 0.3048
INCH = 0.0254
US_GALLON = 0.003785411784
GPM = US_GALLON / 60
ACRE_FOOT = 43_560 * FOOT**3
PSI = 6894.757293168
RPM = math.pi / 30
