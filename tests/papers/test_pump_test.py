import html
import re

import pytest
from playwright.sync_api import sync_playwright

from tests.support.metered import metered
from tests.support.servers import need

WELL = """well: {name: North well, type: turbine, well: {pump_depth: 200 ft},
  quotes: {repair: 9000, hours_a_year: 2000},
  motor: {power: 60 hp, voltage: 460 V, current: 71 A, speed: 1775 rpm, efficiency: 93 %},
  curve: {speed: 1775 rpm, 'flow [gpm]': [0, 400, 800, 1100], 'head [ft]': [290, 260, 200, 130],
    'efficiency [%]': [0, 60, 80, 70]}}"""
READINGS = ("flow=700 gpm +-2 %", "water_depth=120 ft", "discharge_pressure=30 psi", "power=48 kW")


@pytest.fixture
def report(farm, tmp_path):
    it = farm(metered(days=1), "name: Acme Farms, units: us, energy_price: 0.2, currency: USD", WELL)

    def page(*arguments):
        it.run("point", *arguments, "--html", tmp_path / "test.html")
        return (tmp_path / "test.html").read_text(encoding="utf-8")

    page.farm = it
    return page


def words(page):
    return " ".join(html.unescape(re.sub(r"<(style|svg).*?</\1>|<.*?>", " ", page, flags=re.DOTALL)).split())


def test_the_figures_are_those_of_a_testers_own_sums(report):
    text = words(report(*READINGS, "--standing-level", "85 ft", "--instrument", "flow=Clamp-on 4471"))
    # 120 ft and 30 psi are 189 ft; 700 × 189 / 3960 is 33.5 hp, of 64.4; 700 gpm fill an acre-foot in 7.76 h.
    for figure in ("189 ±", "35.0 ±", "20.0 ±", "33.5 ±", "52.0 ±", "372 ±", "74.5 ±", "Clamp-on 4471 ± 2.0 %"):
        assert figure in text
    assert re.search(r"After repair ≈ 7\d\.\d ± .* less energy.* is paid back in", text)
    assert not re.search(r"[a-z]_[a-z]|[a-z]\.[a-z]", text)


def test_a_sheet_takes_its_level_from_a_sounding_on_the_terminal_as_in_the_report(report, tmp_path):
    report.farm.run("logbook", "add", "sounding", "--at", "2026-06-01T08:00", "water_depth=120 ft")
    (sheet := tmp_path / "runs.csv").write_text("flow [gpm],discharge_pressure [psi],power [kW]\n700,30,48\n")
    asked = (sheet, "--at", "2026-06-01T09:00")
    # 120 ft and 30 psi are 189 ft.
    assert "189 ±" in words(report(*asked))
    assert "189." in report.farm.run("point", *asked)


def test_a_sound_pump_is_promised_no_saving(report):
    text = words(report("flow=800 gpm", "water_depth=130 ft", "discharge_pressure=30 psi", "power=41 kW"))
    assert "shows no saving" in text


def test_readings_that_cannot_be_give_no_efficiency(report):
    text = words(report(*READINGS[:3], "power=20 kW"))
    assert "cannot all be right" in text
    assert "Overall efficiency %" not in text


def test_a_file_that_is_no_picture_is_refused_as_a_logo(report, pumpmon, tmp_path):
    result = pumpmon("point", *READINGS, "-c", report.farm.file, "--logo", report.farm.log, "--html", tmp_path / "a")
    assert (result.exit_code, "must be a PNG" in result.output) == (2, True)


def test_the_fullest_report_prints_on_two_pages_with_names_as_text(report, tmp_path):
    for year in range(2019, 2025):
        report.farm.run("logbook", "add", "test", "--at", f"{year}-05-01", *READINGS)
    rows = (f"{400 + 25 * run},{105 + run},{55 - 1.9 * run},{42 + run / 2}" for run in range(20))
    sheet, logo = tmp_path / "runs.csv", tmp_path / "logo.svg"
    sheet.write_text("\n".join(["flow [gpm],water_depth [ft],discharge_pressure [psi],power [kW]", *rows]))
    logo.write_text('<svg xmlns="http://www.w3.org/2000/svg" width="90" height="90"><circle r="60"/></svg>')
    name = "<b>O'Neil</b> & sons " * 5
    named = (word for flag in ("--client", "--tester", "--dealer") for word in (flag, name))
    page = report(sheet, *named, "--logo", logo, "--note", "word " * 120, "--standing-level", "85 ft")
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=need("chromium"), args=["--disable-gpu"]).new_page()
        tab.set_content(page)
        assert tab.inner_text("body").count(name.strip()) == 3
        assert "1 May 2024" in tab.inner_text("body")
        assert tab.get_by_alt_text("Logo").evaluate("image => image.naturalWidth") == 90
        assert [len(re.findall(rb"/Type /Page\b", tab.pdf(format=size))) for size in ("A4", "Letter")] == [2, 2]
