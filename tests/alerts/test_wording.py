import pytest

from pumpmon.alerts.wording import Wording
from pumpmon.config.site import Site


@pytest.mark.parametrize(
    ("units", "signal", "value", "words"),
    [
        ("metric", "vibration", 4.5, "4.50 mm/s"),
        ("us", "vibration", 25.4, "1.00 in/s"),
        ("metric", "fuel_rate", 12, "12.0 L/h"),
        ("us", "fuel_rate", 75.71, "20.0 gal/h"),
        ("us", "power", 30, "30.0 kW"),
        ("metric", "power_factor", 0.85, "0.850"),
        ("us", "bearing_temperature", 100, "212 °F"),
    ],
)
def test_an_alert_gives_a_reading_in_the_unit_that_the_pages_use(units, signal, value, words):
    assert Wording(Site(units=units)).signal(signal, value) == words
