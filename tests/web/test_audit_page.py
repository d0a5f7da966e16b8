"""The audit page in Chromium: other people's spreadsheets, the form and its report, downloads and printing."""

import csv
import io
import json
import re
import subprocess
from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests.support.charts import read_curves
from tests.support.commands import Running
from tests.support.fleet import CANAL
from tests.support.pages import DESKTOP, PHONE, expect_heading, visit
from tests.support.servers import need


@pytest.fixture(scope="module")
def uploads(shared):
    return shared / "inputs" / "uploads"


def upload(page, *files):
    page.get_by_label("Log files").set_input_files(files)
    expect(page.get_by_role("heading", name="What each column holds")).to_be_visible()


def download(page, kind):
    with page.expect_download() as started:
        page.get_by_role("button", name=f"Download {kind}").click()
    return started.value.suggested_filename, started.value.path().read_bytes()


def audited(page):
    page.get_by_role("button", name="Run the audit").click()
    return json.loads(download(page, "JSON")[1])


def assert_no_keys_or_paths(page):
    text = page.locator("main").inner_text() + page.frame_locator("iframe").locator("body").inner_text()
    assert not re.search(r"`columns:`|`log:|--\w|pumpmon-upload", text)


def test_an_auditors_spreadsheets_end_in_right_totals(browser, uploads, tmp_path):
    (tmp_path / "station.yaml").write_text((uploads / "station.yaml").read_text())
    with Running(tmp_path, "setup", "--listen", "127.0.0.1:0") as agent, visit(browser, agent.url, DESKTOP) as page:
        page.goto(f"{agent.url}/#/audit?source=upload")
        usual = (4800, 840, 0.585)
        for name, totals in (("worn", (3816, 720, 0.468)), ("tags", usual), ("units", usual), ("es", usual)):
            upload(page, uploads / f"{name}.csv")
            (pump,) = audited(page)["pumps"]
            assert (pump["volume_m3"], pump["energy_kwh"], pump["overall_efficiency"]) == pytest.approx(
                totals, rel=0.01
            )
            assert_no_keys_or_paths(page)
        upload(page, uploads / "interval.csv")
        page.get_by_label("Volume and energy are").select_option("amount")
        assert audited(page)["pumps"][0]["energy_kwh"] == pytest.approx(840, rel=0.01)

        upload(page, uploads / "big-repair.csv.gz")
        page.get_by_label("Repaired on").fill("2026-07-21")
        page.get_by_role("button", name="US", exact=True).click()
        (compared,) = audited(page)["comparison"]["pumps"]
        energies = [compared[when]["specific_energy_kwh_m3"] for when in ("before", "after")]
        assert energies == pytest.approx([0.181, 0.140], abs=0.001)
        name, content = download(page, "CSV")
        assert re.fullmatch(r"audit-ranch-river-2026-07-21-to-2026-07-\d\d\.csv", name)
        (row,) = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
        assert float(row["volume_acre_ft"]) == pytest.approx(float(row["volume_m3"]) / 1233.48, rel=1e-5)
        assert float(row["before_specific_energy_kwh_acre_ft"]) == pytest.approx(0.181 * 1233.48, rel=0.01)
        assert "22" in row["comparison_summary"] or "23" in row["comparison_summary"]
        book = CalamineWorkbook.from_filelike(io.BytesIO(download(page, "Excel")[1]))
        assert "mean_flow_gpm" in book.get_sheet_by_name("Pumps").to_python()[0]
        assert "before_volume_acre_ft" in book.get_sheet_by_name("Comparison").to_python()[0]


def test_a_pump_of_no_station_file_from_a_sheet_that_says_little_on_a_phone(browser, tmp_path):
    # Ten hours a day at 50 L/s and 30 kW, on 3 and 4 February or on 2 March and 2 April.
    times = [datetime(2026, 2, 3) + timedelta(hours=hour) for hour in range(48)]  # noqa: DTZ001
    rows = [f"{time:%d/%m/%Y %H:%M},{50 * (6 <= time.hour < 16)},{30 * (6 <= time.hour < 16)}" for time in times]
    (sheet := tmp_path / "mine.csv").write_text("\n".join(["When,A,B", *rows]))
    with (
        Running(tmp_path, "setup", "--listen", "127.0.0.1:0") as agent,
        visit(browser, agent.url, PHONE, refusals=True) as page,
    ):
        expect_heading(page, "Settings")
        page.get_by_role("link", name="Audit").click()
        page.get_by_label("Price of a kWh").fill("0.5")
        upload(page, sheet)
        expect(page.locator(".first-rows")).to_contain_text("03/02/2026 00:00")
        for header, signal, unit in (("A", "flow", "L/s"), ("B", "power", "kW")):
            page.get_by_label(f"Signal in {header}").select_option(signal)
            page.get_by_label(f"Unit of {header}", exact=True).fill(unit)
        page.get_by_label("Order of dates").select_option("dmy")
        page.get_by_label("Last day").fill("2026-02-03")
        (pump,) = audited(page)["pumps"]
        assert (pump["volume_m3"], pump["energy_kwh"], pump["cost"]) == pytest.approx((1800, 300, 150))
        expect_heading(page, "Audit")

        sheet.write_text("\n".join(["When,A,B", *rows]).replace(",30", ",40.0"))
        page.get_by_role("button", name="Run the audit").click()
        expect(page.get_by_text("has been changed or moved since you chose it")).to_be_visible()
        page.reload()
        upload(page, sheet)
        expect(page.get_by_label("Signal in A")).to_have_value("flow")
        assert audited(page)["pumps"][0]["cost"] == pytest.approx(400)


def test_a_report_always_fits_its_form_and_prints(browser, fleet, tmp_path):
    with visit(browser, fleet.agent.url, DESKTOP) as page:
        page.goto(f"{fleet.agent.url}/#/audit")
        expect(page.frame_locator("iframe").locator("h2").first).to_be_visible()
        headings = page.frame_locator("iframe").locator("h2").all_inner_texts()
        page.pdf(path=tmp_path / "page.pdf")
        printed = subprocess.check_output([need("pdftotext", "poppler-utils"), tmp_path / "page.pdf", "-"], text=True)
        assert [heading for heading in headings if heading.isascii() and heading.split()[0] not in printed] == []
        assert "Run the audit" not in printed
        assert printed.count("\f") > 1

        first = page.get_by_label("First day").input_value()
        page.get_by_label("Last day").fill(first)
        expect(page.get_by_text("The form has changed")).to_be_visible()
        expect(page.get_by_role("button", name="Download")).to_have_count(0)
        page.reload()
        expect(page.get_by_label("Last day")).to_have_value(first)
        assert download(page, "Report")[0] == f"audit-north-{first}-to-{first}.html"

        page.get_by_label("Repaired on").fill("2020-03-04")
        page.get_by_role("button", name="Run the audit").click()
        expect(page.get_by_text("no day to compare with before the repair on 4 Mar 2020")).to_be_visible()
        page.get_by_role("button", name="Upload a log").click()
        expect(page.get_by_label("Log files")).to_be_visible()
        expect(page.get_by_label("Repaired on")).to_have_value("")

        page.get_by_role("link", name="Try a change").click()
        page.get_by_label("Pump").select_option(CANAL)
        page.get_by_role("slider", name="Impeller").fill("90")
        expect(page).to_have_url(re.compile("trim=90"))
        page.get_by_role("button", name="US", exact=True).click()
        expect(page.get_by_role("row", name="gpm")).to_be_visible()
        expect(page.get_by_role("slider", name="Impeller")).to_have_value("90")
        assert len(read_curves(page.locator(".card:has(.chart)"))["System curve"]) > 2
