import pint
import pytest

from pumpmon.errors import InputError
from pumpmon.quantities.display import rounded, show
from pumpmon.quantities.measures import Accuracy
from pumpmon.quantities.signals import parse_accuracy
from pumpmon.quantities.units import Kind, find_unit, parse_quantity, split_header


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize(
    ("kind", "spellings", "for_pint"),
    [
        (Kind.FLOW, ["m3/h", "m³/h", "M3/H", "m^3/hr", "m3 per hour", "CMH", "m3 / h"], "m**3/hour"),
        (Kind.FLOW, ["gpm", "GPM", "US gpm", "gal/min"], "gallon/minute"),
        (Kind.FLOW, ["igpm"], "imperial_gallon/minute"),
        (Kind.FLOW, ["L/s", "l/s", "LPS", "litres/sec"], "liter/second"),
        (Kind.FLOW, ["cfs", "ft³/s"], "foot**3/second"),
        (Kind.FLOW, ["MGD"], "megagallon/day"),
        (Kind.FLOW, ["ML/d", "ML/day", "MLD"], "megaliter/day"),
        (Kind.FLOW, ["mL/min", "ML/MIN"], "milliliter/minute"),
        (Kind.VOLUME, ["ML"], "megaliter"),
        (Kind.VOLUME, ["mL", "ml", "cc"], "milliliter"),
        (Kind.VOLUME, ["acre-ft", "AF"], "acre_foot"),
        (Kind.PRESSURE, ["psi", "PSIG", "psi (g)", "psia"], "psi"),
        (Kind.PRESSURE, ["bar", "barg", "bar(a)"], "bar"),
        (Kind.PRESSURE, ["MPa", "mpa"], "megapascal"),
        (Kind.PRESSURE, ["kgf/cm2", "kg/cm²"], "kilogram_force/cm**2"),
        (Kind.PRESSURE, ["mH2O", "m H₂O", "mca"], "meter_H2O"),
        (Kind.PRESSURE, ["inHg"], "inch_Hg"),
        (Kind.POWER, ["hp", "HP"], "horsepower"),
        (Kind.POWER, ["CV", "PS", "metric_hp"], "metric_horsepower"),
        (Kind.POWER, ["mW", "milliwatt"], "milliwatt"),
        (Kind.POWER, ["MW", "mw", "Mw"], "megawatt"),
        (Kind.ENERGY, ["mWh", "mW·h", "mW h"], "milliwatt_hour"),
        (Kind.ENERGY, ["MWh", "MWH", "mwh"], "megawatt_hour"),
        (Kind.ENERGY, ["mJ"], "millijoule"),
        (Kind.ENERGY, ["MJ"], "megajoule"),
        (Kind.PRESSURE, ["mPa"], "millipascal"),
        (Kind.PRESSURE, ["mWS", "mWC", "mWG"], "meter_H2O"),
        (Kind.VISCOSITY, ["mPa*s", "mPas", "mPa s"], "centipoise"),
        (Kind.TORQUE, ["mNm", "mN·m"], "millinewton*meter"),
        (Kind.VOLTAGE, ["mV"], "millivolt"),
        (Kind.CURRENT, ["mA", "MA"], "milliampere"),
        (Kind.SPEED, ["rpm", "RPM", "r/min", "min⁻¹", "1/min"], "rpm"),
        (Kind.TORQUE, ["N*m", "Nm", "N·m"], "newton*meter"),
        (Kind.TORQUE, ["lbf*ft", "ft-lb"], "force_pound*foot"),
        (Kind.TEMPERATURE, ["degF", "°F", "ºF", "deg F", "℉"], "degF"),
        (Kind.TEMPERATURE, ["degC", "°C", "C"], "degC"),
        (Kind.TEMPERATURE_RISE, ["degF", "°F", "degree_Fahrenheit"], "delta_degF"),
        (Kind.TEMPERATURE_RISE, ["K", "°C"], "kelvin"),
        (Kind.LENGTH, ["in", '"', "inches", "”"], "inch"),
        (Kind.LENGTH, ["furlong"], "furlong"),
        (Kind.DENSITY, ["lb/ft3"], "pound/foot**3"),
    ],
)
def test_spellings_agree_with_pint(registry, kind, spellings, for_pint):
    expected = registry.Quantity(7.0, for_pint).to_base_units().magnitude
    for spelling in spellings:
        assert parse_quantity(f"7 {spelling}", kind) == pytest.approx(expected, rel=1e-5), spelling


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("7,5 m", 7.5),
        ("0,475 m", 0.475),
        ("1 475 mm", 1.475),
        ("1,475.0 mm", 1.475),
        ("1.475,0 mm", 1.475),
        ("−2\u00a0m", -2),
        ("1 1/2 in", 0.0381),
        ("3/4in", 0.01905),
        (".5m", 0.5),
        ("1e3 mm", 1),
    ],
)
def test_numbers_as_people_type_them(text, metres):
    assert parse_quantity(text, Kind.LENGTH) == pytest.approx(metres)


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        ("6", Kind.LENGTH, "has no unit"),
        ("1,475 rpm", Kind.SPEED, "could be 1475 or 1.475"),
        ("50 Hz", Kind.SPEED, "a unit of frequency"),
        ("5 kVA", Kind.POWER, "not a known unit of power"),
        ("nan m", Kind.LENGTH, "not a quantity"),
        ("soon", Kind.DURATION, 'such as "10 s"'),
        ("1e999 m", Kind.LENGTH, "not a finite number"),
        ("1 m**9**9**9", Kind.LENGTH, "not a known unit"),
        ("1" * 500 + " m", Kind.LENGTH, "too long"),
    ],
)
def test_bad_quantities_say_why(text, kind, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, kind)


def test_only_an_absolute_spelling_is_absolute():
    spellings = ("psia", "bar(a)", "kPa abs", "kPa", "Pa", "psig", "mca")
    assert [find_unit(name, Kind.PRESSURE).absolute for name in spellings] == [True] * 3 + [False] * 4


def test_a_head_written_as_a_pressure_follows_the_density():
    assert parse_quantity("1 bar", Kind.HEAD, density=1200) == pytest.approx(8.4976, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "accuracy"),
    [
        ("±1 %", Accuracy(0.01, 0)),
        ("0.5 % FS", Accuracy(0, 3000)),
        ("0.5 % of 10 bar", Accuracy(0, 5000)),
        ("1 % + 2 kPa", Accuracy(0.01, 2000)),
    ],
)
def test_accuracy(text, accuracy):
    assert parse_accuracy(text, Kind.PRESSURE, full_scale=6e5) == accuracy


def test_headers_with_either_brackets():
    assert split_header("Outlet (psi(g))") == ("Outlet", "psi(g)")
    assert split_header("flow [m3/h] ") == ("flow", "m3/h")
    assert split_header("power_factor") == ("power_factor", None)


def test_display():
    assert show(0.0630902, Kind.FLOW, "us") == "1,000 gpm"
    assert show(36.04, Kind.HEAD, "metric") == "36.0 m"
    assert rounded(-1e-12) == "0.000000"
