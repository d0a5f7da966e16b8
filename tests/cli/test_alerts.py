import json

import pytest

from pumpmon.alerts.engine import AlertEngine
from pumpmon.config.station import load_station
from pumpmon.monitor.baseline.learning import Baseline
from pumpmon.storage.sqlite.schema import PAGE_BYTES
from pumpmon.storage.store import Store
from tests.support.alerting import HOUR, play, working
from tests.support.bench_pump import CURVE, MOTOR
from tests.support.inboxes import Webhook


@pytest.fixture
def alerts(tmp_path, pumpmon):
    """The command, on a station with a cleared alert and then an open one, and no agent."""
    file = tmp_path / "station.yaml"
    file.write_text(f"pumps: {{p: {{{CURVE}, {MOTOR}}}}}\n")
    station = load_station(file)
    engine = AlertEngine(station)
    stages = [(HOUR, readings) for readings in (working(), working(loss=3.6), working(), working(100))]
    with Store.open(station) as store:
        store.record((), play(*stages, engine=engine), engine.unsaved_state(everything=True))
    return lambda *words: pumpmon("alerts", *words, "-c", file)


def listed(alerts, *words):
    return json.loads(alerts("list", "--json", *words).stdout)


def test_list_shows_open_alerts_or_all_newest_first(alerts):
    assert [alert["kind"] for alert in listed(alerts)] == ["off_bep"]
    assert [alert["kind"] for alert in listed(alerts, "--all")] == ["off_bep", "cavitation_risk"]
    assert "part-shut valve" in alerts("list").stdout


@pytest.mark.parametrize("words", [("list",), ("history", "0a1b")])
def test_damage_that_is_met_in_the_alerts_is_told_with_its_cure(alerts, tmp_path, words):
    file = tmp_path / "data/pumpmon.db"
    whole = file.read_bytes()
    file.write_bytes(whole[: 2 * PAGE_BYTES].ljust(len(whole), b"\0"))
    result = alerts(*words)
    assert result.exit_code == 2
    assert "`pumpmon run` salvages" in result.stderr


def test_acknowledging_and_shelving_are_kept_in_the_history(alerts):
    alert_id = listed(alerts)[0]["id"]
    assert alerts("ack", alert_id).exit_code == alerts("shelve", alert_id, "--for", "3 d").exit_code == 0
    assert "open, acknowledged, shelved until" in alerts("list").stdout
    assert alerts("unshelve", alert_id).exit_code == 0
    history = json.loads(alerts("history", alert_id, "--json").stdout)
    assert [change["event"] for change in history] == ["raised", "acknowledged", "shelved", "unshelved"]
    assert "unshelved (discharge_restricted, warning)" in alerts("history", alert_id).stdout


def test_reset_baseline_forgets_what_was_learned(alerts, tmp_path):
    def learned():
        with Store.read_only(load_station(tmp_path / "station.yaml")) as store:
            return Baseline.from_json(store.saved("default", "baseline/p")).points()["flow_m3h"]

    assert learned()
    assert alerts("reset-baseline").exit_code == 0
    assert not learned()


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["ack", "nope"], 'no alert "nope"'),
        (["history", "nope"], 'no alert "nope"'),
        (["shelve", "x"], "say how long"),
        (["shelve", "x", "--for", "3"], "--for: "),
        (["shelve", "x", "--until", "2001-01-01"], "in the future"),
        (["reset-baseline", "--pump", "q"], 'no pump "q"'),
        (["test"], "nobody to notify"),
    ],
)
def test_bad_input_is_explained(alerts, words, complaint):
    result = alerts(*words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert complaint in result.stderr


def test_a_test_message_says_which_target_failed(alerts, tmp_path):
    with Webhook().start() as up, Webhook() as down, (tmp_path / "station.yaml").open("a") as file:
        print(f'notify: [{{url: "{up.url}"}}, {{url: "{down.url}", name: office}}]', file=file, flush=True)
        result = alerts("test")
    assert up.titles == ["Test from pumpmon"]
    assert result.exit_code == 1
    assert result.stdout.startswith("notify 1 (json): sent\noffice: not delivered")
    assert "s3cret" not in result.output
