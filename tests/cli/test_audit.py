import json
import subprocess
import sys
from dataclasses import replace

import pytest

from pumpmon.config.station import load_station
from pumpmon.simulator.datasheet import station_text
from pumpmon.simulator.designs import FARM
from pumpmon.storage.store import Store
from tests.support.audits import DAY, START, season_of
from tests.support.stored import raw_times

TOTALS = (
    "run_hours", "starts", "energy_kwh", "volume_m3", "overall_efficiency", "specific_energy_kwh_m3", "cost",
    "nebraska_rating", "time_in_preferred_region", "coverage",
)  # fmt: skip


@pytest.fixture
def files(tmp_path):
    design = replace(FARM["canal"], wear=0.17)
    tariff = "energy_price: 0.18, tariff: [{hours: '16:00-21:00', price: 0.3}, {price: 0.1}]"
    (tmp_path / "station.yaml").write_text(
        station_text(design).replace("energy_price: 0.18", tariff) + "retention: {raw: 1 h}\n"
    )
    season_of(design, days=3, interval=120).write_csv(tmp_path / "log.csv")
    return tmp_path / "log.csv", "-c", tmp_path / "station.yaml"


def test_it_prints_the_verdict_and_writes_each_file(pumpmon, files, tmp_path):
    outputs = [word for kind in ("html", "csv", "xlsx") for word in (f"--{kind}", tmp_path / f"audit.{kind}")]
    result = pumpmon("audit", *files, *outputs, "--before-to", "2026-06-02")
    assert result.exit_code == 0
    assert "canal: Repair the pump" in result.stdout
    assert "Before and after" in (tmp_path / "audit.html").read_text(encoding="utf-8")
    assert (tmp_path / "audit.csv").read_text().startswith("pump,name,run_hours,")


@pytest.mark.parametrize("period", [[], ["--from", "2026-06-01T09:17", "--to", "2026-06-03"]])
def test_a_log_and_the_same_log_stored_agree_even_after_samples_expire(pumpmon, files, period):
    def audit(*log):
        (pump,) = json.loads(pumpmon("audit", *log, *files[1:], *period, "--json").stdout)["pumps"]
        return {key: pump[key] for key in TOTALS} | {
            it["kind"]: it["saving_per_year"] for it in pump["recommendations"]
        }

    from_log = audit(files[0])
    assert from_log["repair"] > 0
    assert pumpmon("replay", *files, "--store").exit_code == 0
    assert audit() == pytest.approx(from_log, rel=1e-4)
    with Store.open(load_station(files[2])) as store:
        assert raw_times(store, "canal")
        for minute in range(3 * 60):
            store.maintain(START + 3 * DAY + 60 * minute)
        assert raw_times(store, "canal") == []
    assert audit() == pytest.approx(from_log, rel=1e-4)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--from", "yesterday"], "--from:"),
        (["--from", "2026-06-03", "--to", "2026-06-02"], "no later than it starts"),
        (["--pump", "cannal"], 'did you mean "canal"'),
        (["--units", "imperial"], "'imperial' is not one of 'metric', 'us'"),
        (["--html", "nowhere/at/all.html"], "there is no folder"),
        (["--from", "2026-06-02", "--before-to", "2026-06-03"], "period to compare with"),
    ],
)
def test_bad_input_is_refused(pumpmon, files, words, message):
    result = pumpmon("audit", *files, *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_the_log_is_never_written_over(pumpmon, files):
    before = files[0].read_bytes()
    assert pumpmon("audit", *files, "--csv", files[0]).exit_code == 2
    assert files[0].read_bytes() == before


@pytest.mark.parametrize(("which", "energy"), [("first", 60), ("last", 120)])
def test_duplicates_settles_rows_that_disagree(pumpmon, tmp_path, which, energy):
    rows = "".join(f"2026-06-01 0{hour}:00,{power}\n" for hour in range(6) for power in (10, 20))
    (tmp_path / "log.csv").write_text("time,power [kW]\n" + rows)
    (tmp_path / "station.yaml").write_text("pumps: {a: {}}")
    words = "audit", tmp_path / "log.csv", "-c", tmp_path / "station.yaml", "--json"
    assert "--duplicates" in pumpmon(*words).stderr
    assert json.loads(pumpmon(*words, "--duplicates", which).stdout)["pumps"][0]["energy_kwh"] == pytest.approx(energy)


@pytest.mark.parametrize("command", ["audit", "replay"])
def test_a_short_log_is_read_without_the_heavy_libraries(files, command):
    script = (
        "import sys; from pumpmon.cli import app; app(sys.argv[1:], standalone_mode=False);"
        "print({'pint', 'jinja2', 'rich.console', 'apprise'} & set(sys.modules))"
    )
    words = [sys.executable, "-c", script, command, *files, "--json"]
    assert subprocess.run(words, capture_output=True, text=True, check=True).stdout.endswith("set()\n")
