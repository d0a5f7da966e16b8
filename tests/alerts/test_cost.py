import pytest

from pumpmon.alerts.detecting.cost import Usage, monthly_cost
from pumpmon.config.station import parse_station


@pytest.mark.parametrize("price", ["1.5", "1.5 /L"])
def test_wasted_fuel_is_priced(price):
    station = parse_station(f"site: {{fuel_price: {price}}}\npumps: {{p: {{engine: {{fuel: diesel}}}}}}")
    # A tenth of 10 L/h, day and night, is about 730 L a month.
    _, money = monthly_cost(station.site, station.pumps["p"].engine, Usage(), {"fuel_rate_lh": 10}, 0.1)
    assert money == 1100
