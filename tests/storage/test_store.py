import math
import threading
import tracemalloc

import numpy as np
import pytest

from pumpmon.alerts.notify.outbox import Message
from pumpmon.config.station import parse_station
from pumpmon.errors import InputError
from pumpmon.monitor.sample import Sample
from pumpmon.storage.sqlite.command_requests import submit
from pumpmon.storage.sqlite.lock import is_held
from pumpmon.storage.store import Store
from tests.support.servers import wait_for
from tests.support.stored import (
    DAY,
    HOUR,
    MINUTE,
    START,
    energy,
    make_change,
    make_sample,
    make_station,
    make_table,
    raw_times,
    run_cycles,
)


@pytest.fixture
def store(tmp_path):
    with Store.open(make_station(tmp_path, pumps=("a", "b"))) as store:
        yield store


def test_a_sample_comes_back_to_the_last_digit_before_and_after_it_is_packed(store):
    sample = Sample("b", START + 0.123, "implausible", True, {"flow_m3h": math.pi, "head_m": -1e-300}, ("head_m",))
    store.record([sample])
    assert store.latest("north") == {"b": sample}
    for time in range(60, 200, 5):
        store.record([make_sample(START + time)])
        store.maintain(START + time)
    assert Store.read_only(store.station).latest("north")["b"] == sample
    assert store.extent("north") == (START + 0.123, START + 195.001)


def test_an_empty_store_and_another_site_have_nothing(store):
    assert store.extent("north") is None
    assert store.latest("north") == {}
    run_cycles(store, START, 200)
    assert (store.extent("south"), store.latest("south"), energy(store, site="south")) == (None, {}, 0)
    assert len(store.series("north", "unknown", START, START + HOUR, ["head_m"], 100).time) == 0


@pytest.mark.parametrize("period", [MINUTE, 15 * MINUTE, HOUR, DAY])
def test_totals_reach_the_newest_sample_and_cut_a_range_exactly(store, period):
    store.record_table(make_table(START - 2 * DAY, 2 * DAY - 150, interval=30))
    run_cycles(store, START - 150, 400)
    assert energy(store, period=period) == pytest.approx((2 * DAY + 250) * 0.01)
    assert energy(store, START - DAY - 5430, START + 215, period) == pytest.approx((DAY + 5430 + 215) * 0.01)
    assert energy(store, START + 10, START + 25, period) == pytest.approx(0.15)
    assert energy(store, period=period, pump="b") == pytest.approx(4.0)


def test_a_restart_within_a_minute_counts_each_sample_once(tmp_path):
    station = make_station(tmp_path)
    for start in range(0, 245, 35):
        with Store.open(station) as store:
            run_cycles(store, START + start, 35)
    assert store.summaries("north", "a", 0, math.inf, 60).column("run_s").tolist() == [60, 60, 60, 60, 5]


def test_pumps_that_are_summed_together_each_keep_their_own_minutes(tmp_path):
    # More than are summed at once. Every third has another sensor, and every fifth no flow.
    pumps = [f"p{number}" for number in range(23)]
    flows = {pump: math.nan if number % 5 == 0 else 100.0 + number for number, pump in enumerate(pumps)}
    with Store.open(make_station(tmp_path, pumps=pumps)) as store:
        for time in range(30, 150, 5):
            more = {pump: {"motor_load": 0.5} for pump in pumps[::3]}
            store.record([make_sample(START + time, pump, flow=flows[pump], **more.get(pump, {})) for pump in pumps])
        store.summarise_all()
        for pump in pumps:
            minutes = store.summaries("north", pump, 0, math.inf, MINUTE)
            assert minutes.column("run_s").tolist() == [30, 60, 30]
            np.testing.assert_array_equal(minutes.mean("flow_m3h"), [flows[pump]] * 3)
            assert minutes.column("motor_load_seconds").sum() == (120 if pump in more else 0)
            assert minutes.column("unpaired_energy_kwh").sum() == pytest.approx(1.2 * math.isnan(flows[pump]))


def test_a_well_pump_summed_beside_another_keeps_its_own_lift(tmp_path):
    station = parse_station(
        f"data_dir: {tmp_path}\nsite: {{id: north}}\npumps: {{a: {{}}, b: {{well: {{pump_depth: 50 m}}}}}}"
    )
    with Store.open(station) as store:
        store.record([make_sample(START, pump, water_depth_m=30.0, source_level_m=-2.0) for pump in "ab"])
        store.summarise_all()
        lifts = [store.summaries("north", pump, 0, math.inf, MINUTE).mean("duty_lift_m").item() for pump in "ab"]
    assert lifts == [2, 30]


def test_a_signal_added_later_is_unknown_before(store):
    run_cycles(store, START, 30)
    run_cycles(store, START + 30, 200, motor_load=0.5)
    load = store.series("north", "a", START, START + 60, ["motor_load"], 100).values["motor_load"]
    np.testing.assert_array_equal(load, [np.nan] * 6 + [0.5] * 6)
    assert store.summaries("north", "a", 0, math.inf, HOUR).column("motor_load_seconds").tolist() == [200]


def test_a_log_stored_twice_or_overlapping_counts_once(store):
    changes = [make_change(START + 60), make_change(START + 600, "cleared", raised_at=START + 60)]
    assert store.record_table(make_table(START, HOUR + 30, interval=10), changes) == 363
    assert store.record_table(make_table(START, HOUR + 30, interval=10), changes) == 0
    assert store.record_table(make_table(START - HOUR, 3 * HOUR, interval=10)) == 1080 - 363
    assert energy(store) == pytest.approx(108)
    assert store.alert_changes(changes[0].alert.id) == changes


def test_a_log_fills_only_the_gap_in_what_was_recorded_live(store):
    run_cycles(store, START + 0.3, 300)
    run_cycles(store, START + 600.3, 300)
    store.record_table(make_table(START + 60, 840))
    assert energy(store) == pytest.approx(9.0, abs=0.6)
    assert [time - START for time in raw_times(store) if time % 1 == 0] == [300, 360, 420, 480, 540, 600]


@pytest.mark.parametrize(("span", "step"), [(HOUR, 0), (DAY, 180), (30 * DAY, 2 * HOUR), (365 * DAY, DAY)])
def test_a_chart_is_bounded_and_shows_a_gap_as_one_row(store, span, step):
    for start in (START, START + span * 2 / 3):
        store.record_table(make_table(start, span / 3, interval=max(span / 360, 10) if span < 31 * DAY else 6 * HOUR))
    series = store.series("north", "a", START, START + span, ["head_m", "npsha_m"], 500)
    assert series.step == step
    assert 100 < len(series.time) <= 500
    gap = np.isnan(series.values["head_m"])
    assert series.time[gap] == pytest.approx([START + span / 3], abs=span / 100)
    assert series.values["head_m"][~gap] == pytest.approx(40)
    assert np.isnan(series.values["npsha_m"]).all()


def test_many_raw_samples_are_thinned_to_their_means(store):
    table = make_table(START, HOUR, interval=1)
    table.values["head_m"][::2] = 42
    store.record_table(table)
    series = store.series("north", "a", START, START + HOUR, ["head_m"], 361)
    assert (series.step, len(series.time)) == (10, 360)
    assert series.values["head_m"] == pytest.approx(41)


def test_alerts_are_listed_newest_first_as_they_now_are(store):
    first, second = make_change(START), make_change(START + 9, pump="b", evidence={"flow": np.float32(2)})
    cleared = make_change(START + 20, "cleared", raised_at=START)
    store.record([], [first, second, cleared])
    assert store.alerts() == [second.alert, cleared.alert]
    assert store.alerts(open_only=True) == store.alerts(limit=1) == store.alerts("north", "b") == [second.alert]
    assert store.alerts(before=START + 9) == [cleared.alert]
    assert store.alert_changes(first.alert.id) == [first, cleared]
    assert store.alert_changes("unknown") == store.alerts("south") == []


def test_state_and_notifications_outlive_a_restart(tmp_path):
    station = make_station(tmp_path)
    messages = [Message("x", 0.0, "1"), Message("x", 5.0, "2"), Message("y", 0.0, "3")]
    with Store.open(station) as store:
        store.record([], state={"baseline/a": "{}"}, messages=messages)
        store.outbox.remove(store.outbox.waiting("x")[0][0])
    with Store.open(station) as store:
        store.record([], messages=messages[:1])
        assert store.saved_state() == {"baseline/a": "{}"}
        assert store.saved("north", "baseline/a") == "{}"
        assert [message.content for _, message in store.outbox.waiting("x")] == ["2", "1"]
        assert store.outbox.counts() == {"x": 2, "y": 1}


def test_a_second_agent_on_the_folder_is_refused(store):
    assert is_held(store.station)
    with pytest.raises(InputError, match="another pumpmon is already using this folder"):
        Store.open(store.station)
    store.close()
    assert not is_held(store.station)
    Store.open(store.station).close()


def test_reading_a_folder_with_no_history_says_so(tmp_path):
    with pytest.raises(InputError, match="there is no history yet"):
        Store.read_only(make_station(tmp_path))


def test_a_request_reaches_the_agent_once_and_its_refusal_comes_back(store):
    taken = []

    def agent():
        for error in (None, "no such alert"):
            [(key, request)] = wait_for(store.requests.take)
            taken.append(request)
            store.requests.answer(key, error)

    thread = threading.Thread(target=agent)
    thread.start()
    submit(store.station, {"id": "1"})
    with pytest.raises(InputError, match="no such alert"):
        submit(store.station, {"id": "2"})
    thread.join()
    with pytest.raises(InputError, match="did not answer"):
        submit(store.station, {"id": "3"}, patience=0)
    assert taken == [{"id": "1"}, {"id": "2"}]
    assert store.requests.take() == []


def test_a_chart_of_one_field_does_not_hold_all_the_others(store):
    table = make_table(START, DAY, interval=2.0)
    table.values |= {f"other_{number}": table.time for number in range(40)}
    store.record_table(table)
    tracemalloc.start()
    series = store.series("north", "a", START, START + DAY, ["other_1"], 500)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert series.values["other_1"][0] == pytest.approx(START, abs=200)
    assert peak < 8 * len(table) * len(table.values)


def test_the_size_counts_the_write_ahead_log(store):
    run_cycles(store, START, 300)
    file = store.database.file
    sizes = [each.stat().st_size for each in (file, file.with_name(f"{file.name}-wal"))]
    assert min(sizes) > 0
    assert store.health()["size_bytes"] == sum(sizes)


@pytest.mark.parametrize("points", [400, 800])
def test_samples_further_apart_than_a_charts_step_leave_no_false_gap(store, points):
    store.record_table(make_table(START, DAY, interval=300))
    assert not np.isnan(store.series("north", "a", START, START + DAY, ["head_m"], points).values["head_m"]).any()
