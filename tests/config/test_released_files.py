"""Files that the first release accepted, of the kinds that later rules came near to refusing."""

from datetime import UTC

import pytest

from pumpmon.config.hub import load_hub
from pumpmon.config.station import parse_station
from pumpmon.errors import InputError

INFLUX = "influxdb: {url: 'http://127.0.0.1:1', database: d}\n"
PUMPS = "pumps: {a: {}}\n"


def hub_of(folder, text):
    (folder / "hub.yaml").write_text(INFLUX + text)
    warnings = []
    return load_hub(folder / "hub.yaml", warnings.append), "\n".join(warnings)


@pytest.mark.parametrize("blank", ['""', '"${PUMPMON_NOT_SET:-}"'])
def test_a_blank_secret_for_another_server_means_none(blank):
    station = parse_station(
        f"influxdb: {{url: 'http://127.0.0.1:1', bucket: b, token: {blank}, password: {blank}}}\n"
        f"connections: {{broker: {{url: 'mqtt://127.0.0.1', password: {blank}}}}}\n{PUMPS}"
    )
    assert not station.influxdb.token
    assert station.connections["broker"].address.password is None
    with pytest.raises(InputError, match=r"web\.password: is empty"):
        parse_station(f"web: {{password: {blank}}}\n{PUMPS}")


def test_a_token_may_be_listed_twice():
    web = parse_station("web: {tokens: [{token: abc, read_only: true}, abc]}\n" + PUMPS).web
    assert [token.read_only for token in web.tokens] == [True, False]


def test_a_hub_serves_its_pages_from_the_file_of_an_agent_that_has_none(tmp_path):
    hub, warnings = hub_of(tmp_path, "web: {enabled: false}\n" + PUMPS)
    assert hub.web.enabled
    assert "hub.yaml:2: web.enabled" in warnings
    with pytest.raises(InputError, match=r"hub.yaml:2: web.listen: .* set web.password"):
        hub_of(tmp_path, "web: {enabled: false, listen: '0.0.0.0:80'}\n" + PUMPS)


@pytest.mark.parametrize("hours", ["22:00-06:00", "22to6", "10 PM – 6 am", "0am-6am", "22-6am", "24:00-6.00"])
def test_quiet_hours_in_each_spelling(hours):
    (target,) = parse_station(f"notify: [{{url: 'json://127.0.0.1/', quiet_hours: '{hours}'}}]\n{PUMPS}").notify
    assert target.end_of_quiet(3 * 3600, UTC) == 6 * 3600
    assert target.end_of_quiet(12 * 3600, UTC) is None


@pytest.mark.parametrize(
    "line",
    [
        "site: {id: hub}",
        "poll_interval: 1 s",
        "data_dir: data",
        "retention: {raw: 1 d}",
        "alerts: {delay: 1 min}",
        "log: {decimal: comma}",
        "connections: {broker: {url: 'mqtt://127.0.0.1'}}",
        "devices: {}",
        "pumps: {}",
        "stations:",
        "web: {enabled: false}",
    ],
)
def test_a_hubs_own_file_may_hold_an_agents_keys_and_is_told_so(tmp_path, line):
    hub, warnings = hub_of(tmp_path, line)
    assert hub.web.enabled
    assert f"hub.yaml:2: {line.partition(':')[0]}" in warnings
