from datetime import datetime

import numpy as np
import pytest

from pumpmon.config.prices.fuel import fuel_price_si
from pumpmon.config.prices.tariff import mean_price, price_at
from pumpmon.config.station import Station, parse_station
from pumpmon.errors import InputError
from pumpmon.files.formula_guard import as_text

TARIFF = """[
  {price: 0.4, hours: 4 pm - 9 pm, days: Weekdays, season: May 15 to Sep},
  {price: 0.05, hours: ["22:30-06:00"]},
  {price: 0.2, season: nov-feb 29, days: "sat, sun"},
  {price: 0.1}]"""


def site(keys):
    station = parse_station(f"site: {{timezone: America/Los_Angeles, {keys}}}\npumps: {{a: {{type: axial}}}}")
    return Station.from_description(station.describe()).site


@pytest.mark.parametrize(
    ("moment", "price"),
    [
        ("2026-05-15T16:00-07:00", 0.4),
        ("2026-05-15T15:59-07:00", 0.1),
        ("2026-05-15T21:00-07:00", 0.1),
        ("2026-05-14T17:00-07:00", 0.1),
        ("2026-05-16T17:00-07:00", 0.1),
        ("2026-09-30T20:59-07:00", 0.4),
        ("2026-10-01T17:00-07:00", 0.1),
        ("2026-01-03T12:00-08:00", 0.2),
        ("2026-03-01T12:00-08:00", 0.1),
        ("2026-03-07T22:30-08:00", 0.05),
        # The clocks go forward on 8 March, and back on 1 November.
        ("2026-03-08T05:59-07:00", 0.05),
        ("2026-03-08T06:00-07:00", 0.1),
        ("2026-11-01T05:59-08:00", 0.05),
        ("2026-11-01T06:00-08:00", 0.2),
    ],
)
def test_the_first_rate_that_fits_the_local_time_holds(moment, price):
    assert price_at(site(f"tariff: {TARIFF}"), np.array([datetime.fromisoformat(moment).timestamp()])) == [price]


def test_mean_prices():
    assert mean_price(site("tariff: {price: 0.1, rates: [{hours: 12-18, price: 0.3}]}")) == pytest.approx(0.15)
    assert mean_price(site("energy_price: 0.2")) == 0.2
    assert mean_price(site("name: x")) is None


@pytest.mark.parametrize(("text", "price"), [("1.5 /L", 1500), ("'1,5 EUR per litre'", 1500), ("$4/gal", 1056.69)])
def test_a_fuel_price_carries_its_unit(text, price):
    assert fuel_price_si(site(f"fuel_price: {text}")) == pytest.approx(price, rel=1e-5)


@pytest.mark.parametrize(
    ("units", "fuel", "price"),
    [
        ("metric", "diesel", 2000),
        ("us", "propane", 528.344),
        ("metric", "natural_gas", 2),
        ("us", "natural_gas", 0.0706293),
    ],
)
def test_a_bare_fuel_price_is_for_the_volume_by_which_the_fuel_is_sold(units, fuel, price):
    assert fuel_price_si(site(f"fuel_price: 2, units: {units}"), fuel) == pytest.approx(price, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("tariff: [{price: 0.3, days: mon-fri}]", "no rate holds at 00:00 on a Saturday"),
        ("tariff: [{price: 0.3, hours: 16-25}]", "not a time of day"),
        ("tariff: [{price: 0.3, hours: 4-9pm}]", "am or pm at one end only"),
        ("tariff: [{price: 0.3, days: funday}]", "not a day"),
        ("tariff: [{price: 0.3, season: feb 30}]", "not a month or a date"),
        ("fuel_price: -3.8", "is below zero"),
    ],
)
def test_a_bad_price_says_what_to_write(keys, message):
    with pytest.raises(InputError, match=message):
        site(keys)


def test_only_a_cell_that_starts_like_a_formula_is_guarded():
    assert [as_text(cell) for cell in ("=1+1", " @x", "-a", "\tb", "a=b", "")] == [
        "'=1+1",
        "' @x",
        "'-a",
        "'\tb",
        "a=b",
        "",
    ]
