"""The size in SI of each unit, under the spellings that people and instruments use, folded to lower case."""

import math

from pumpmon.hydraulics.constants import (
    ACRE_FOOT,
    FOOT,
    GPM,
    GRAVITY,
    HORSEPOWER,
    INCH,
    KILOWATT_HOUR,
    METRIC_HORSEPOWER,
    PSI,
    RPM,
    STANDARD_AIR_PRESSURE,
    US_GALLON,
    ZERO_CELSIUS,
)

_POUND_FORCE = PSI * INCH**2
_IMPERIAL_GALLON = 0.00454609


def _table(sizes: dict[str, float]) -> dict[str, float]:
    return {spelling: size for spellings, size in sizes.items() for spelling in spellings.split()}


def _per(amounts: dict[str, float], times: dict[str, float]) -> dict[str, float]:
    return {f"{amount}/{time}": size / seconds for amount, size in amounts.items() for time, seconds in times.items()}


LENGTH = _table(
    {
        "m meter meters metre metres": 1,
        "mm millimeter millimeters millimetre millimetres": 1e-3,
        "cm": 1e-2,
        "km": 1e3,
        "um μm": 1e-6,
        "ft foot feet '": FOOT,
        "in inch inches \" ''": INCH,
        "yd": 3 * FOOT,
        "mi mile miles": 5280 * FOOT,
    }
)
AREA = {f"{name}2": LENGTH[name] ** 2 for name in ("m", "cm", "mm", "ft", "in")}
DURATION = _table(
    {
        "ms": 1e-3,
        "s sec secs second seconds": 1,
        "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": 86_400,
        "week weeks": 7 * 86_400,
        "y yr year years": 365.25 * 86_400,
    }
)
VOLUME = _table(
    {
        "m3 cbm cubicmeter cubicmeters cubicmetre cubicmetres kl": 1,
        "l lt ltr liter liters litre litres dm3": 1e-3,
        "ml cm3 cc": 1e-6,
        "megalitre megalitres megaliter megaliters": 1e3,
        "gal gals gallon gallons usgal usgallon usgallons": US_GALLON,
        "kgal": 1e3 * US_GALLON,
        "mgal": 1e6 * US_GALLON,
        "impgal ukgal": _IMPERIAL_GALLON,
        "ft3 cuft cf scf cubicfeet": FOOT**3,
        "ccf": 100 * FOOT**3,
        "mcf": 1000 * FOOT**3,
        "in3 cuin": INCH**3,
        "af acft acreft acrefoot acrefeet": ACRE_FOOT,
        "acin acrein acreinch": ACRE_FOOT / 12,
    }
)
FLOW = _per(VOLUME, DURATION) | _table(
    {
        "gpm usgpm": GPM,
        "gph usgph": GPM / 60,
        "gpd": GPM / 1440,
        "igpm impgpm ukgpm": _IMPERIAL_GALLON / 60,
        "mgd": 1e6 * GPM / 1440,
        "mld": 1e3 / 86_400,
        "cfs cusec cusecs": FOOT**3,
        "cfm": FOOT**3 / 60,
        "cfh scfh": FOOT**3 / 3600,
        "cmh m3h": 1 / 3600,
        "cms cumec cumecs m3s": 1,
        "lps": 1e-3,
        "lpm": 1e-3 / 60,
        "lph": 1e-3 / 3600,
    }
)
MASS = _table({"kg": 1, "t tonne tonnes": 1e3, "lb lbs": _POUND_FORCE / GRAVITY})
MASS_FLOW = _per(MASS, DURATION) | {"tph": 1e3 / 3600}
VELOCITY = _per(LENGTH, DURATION) | {"fps": FOOT}
PRESSURE = _table(
    {
        "pa n/m2": 1,
        "hpa mbar": 100,
        "kpa kn/m2": 1e3,
        "millipa": 1e-3,
        "mpa": 1e6,
        "bar bars": 1e5,
        "psi lbf/in2 lb/in2": PSI,
        "atm": STANDARD_AIR_PRESSURE,
        "kgf/cm2 kg/cm2": GRAVITY * 1e4,
        "mmhg torr": 133.322387,
        "inhg": 3386.389,
    }
) | {
    f"{length}{water}": LENGTH[length] * 1000 * GRAVITY
    for length in ("m", "cm", "mm", "ft", "in")
    for water in ("h2o", "wc", "ws", "ca", "wg")
}
POWER = _table(
    {
        "w watt watts": 1,
        "kw kilowatt kilowatts": 1e3,
        "milliw milliwatt milliwatts": 1e-3,
        "mw megawatt megawatts": 1e6,
        "hp bhp whp horsepower": HORSEPOWER,
        "metrichp cv ps": METRIC_HORSEPOWER,
    }
)
ENERGY = _table({"j": 1, "kj": 1e3, "mj": 1e6, "wh": 3600, "kwh": KILOWATT_HOUR, "mwh": 1e3 * KILOWATT_HOUR})
ENERGY |= {"millij": 1e-3, "milliwh": 3.6, "gj": 1e9, "gwh": 1e6 * KILOWATT_HOUR}
VOLTAGE = _table({"v volt volts vac": 1, "kv": 1e3, "mv": 1e-3})
CURRENT = _table({"a amp amps ampere amperes": 1, "ma": 1e-3, "ua μa": 1e-6, "ka": 1e3})
FREQUENCY = _table({"hz hertz": 1, "millihz": 1e-3})
SPEED = _table({"rpm r/min rev/min 1/min /min min1 u/min tr/min spm": RPM, "rad/s": 1, "rps rev/s": 2 * math.pi})
TORQUE = _table(
    {
        "nm": 1,
        "millinm": 1e-3,
        "knm": 1e3,
        "lbfft lbft ftlb ftlbf": _POUND_FORCE * FOOT,
        "lbfin inlb": _POUND_FORCE * INCH,
    }
)
ANGLE = _table({"deg ° degree degrees": math.pi / 180, "rad": 1})
DENSITY = _table({"kg/m3": 1, "g/cm3 g/ml kg/l kg/dm3 t/m3": 1e3, "lb/ft3": _POUND_FORCE / GRAVITY / FOOT**3})
VISCOSITY = _table({"pas": 1, "mpas cp": 1e-3})
RATIO = _table({"% percent pct": 0.01, "1 pu fraction ratio": 1}) | {"": 1}
DATA_SIZE = _table({"b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "kib": 2**10, "mib": 2**20, "gib": 2**30})
TEMPERATURE = _table({"degc °c c celsius k kelvin": 1, "degf °f f fahrenheit": 5 / 9})
TEMPERATURE_ZERO = _table({"degc °c c celsius": ZERO_CELSIUS, "degf °f f fahrenheit": ZERO_CELSIUS - 32 * 5 / 9})
