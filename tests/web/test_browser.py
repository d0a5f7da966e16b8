"""The pages in real Chromium, at the width of a phone and of a desktop."""

import json
import re
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from pumpmon.simulator.designs import FARM
from pumpmon.simulator.season import simulate_season
from tests.support.charts import read_curves, read_panel, readings, time_axis
from tests.support.commands import Running
from tests.support.fleet import BOOSTER, CANAL, NORTH_NAME, PISTON, STATION, WELL, start_hub
from tests.support.pages import DESKTOP, PHONE, expect_heading, tab, visit
from tests.support.servers import wait_for


def drawn(page, title):
    return read_curves(page.locator(".card", has=page.get_by_role("heading", name=title, exact=True)))


def report(page):
    return page.frame_locator("iframe").locator("body")


def audit_an_upload(page, folder):
    season = simulate_season(FARM["canal"], days=2, interval=300, noise=0)
    season.write_csv(folder / "june.csv")
    page.get_by_role("button", name="Upload a log").click()
    page.get_by_label("Log files").set_input_files(folder / "june.csv")
    page.get_by_role("combobox", name="Pump").select_option("canal")
    page.get_by_role("button", name="Run the audit").click()
    expect(report(page)).to_contain_text("1 Jun 2026")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download JSON").click()
    (audited,) = json.loads(download.value.path().read_text())["pumps"]
    assert audited["volume_m3"] == pytest.approx(season.signals["flow"].sum() * 300, rel=1e-4)
    expect_heading(page, "Audit")


def test_the_demo_from_a_fault_to_its_alert_and_an_audit(browser, tmp_path):
    with (
        Running(tmp_path, "demo", "--listen", "127.0.0.1:0") as demo,
        visit(browser, demo.url, PHONE) as phone,
        visit(browser, demo.url, DESKTOP) as desktop,
    ):
        cases = [
            (phone, "Spray pump", "Low voltage", "Power supply fault: low voltage"),
            (desktop, "Deep well", "High voltage", "Power supply fault: high voltage"),
        ]
        for page, pump, fault, _ in cases:
            expect(page.get_by_text("Simulated data.")).to_be_visible()
            expect(page.locator("article.pump")).to_have_count(5)
            # The first page needs no module that the page itself did not name.
            named = page.eval_on_selector_all("script, [rel=modulepreload]", "all => all.map(it => it.src || it.href)")
            assert {address for address in page.asked if address.endswith(".js")} == set(named)
            tab(page, "Faults")
            switch = page.get_by_role("group", name=pump).get_by_role("switch", name=fault)
            switch.click()
            expect(switch).to_be_checked()
        tab(phone, "Audit")
        expect(report(phone)).to_contain_text("Deep well")
        audit_an_upload(phone, tmp_path)
        tab(desktop, "Audit")
        audit_an_upload(desktop, tmp_path)

        desktop.get_by_role("link", name="Try a change").click()
        desktop.get_by_role("slider", name="Speed").fill("90")
        flow = desktop.get_by_role("row", name=re.compile(r"^Flow \d"))
        expect(desktop.get_by_text("Move a slider")).to_be_hidden()
        now, then = (float(cell.split()[0]) for cell in flow.get_by_role("cell").all_inner_texts())
        # Against a static head, flow falls faster than speed.
        assert 0.5 < then / now < 0.9

        for page, pump, _, title in cases:
            tab(page, "Pumps")
            alert = page.locator("article.pump", has_text=pump).locator(".alert", has_text=title)
            alert.get_by_role("button", name="Acknowledge").press("Enter")
            expect(alert).to_contain_text("Acknowledged")
            expect_heading(page, "attention")
        alert.get_by_role("link", name="See the evidence").click()
        expect_heading(desktop, title)
        expect(readings(desktop).first).to_be_attached()
        expect(desktop.locator(".legend")).to_contain_text("Power supply fault")
        desktop.get_by_role("button", name="Shelve").dblclick(delay=400)
        expect(desktop.get_by_text("Shelved until")).to_be_visible()
        faults = [each for each in demo.get("/api/v1/alerts", open=True) if each["kind"] == "supply_fault"]
        handled = {each["pump"]: (bool(each["acknowledged_at"]), bool(each["shelved_until"])) for each in faults}
        assert handled == {"piston": (True, False), "well": (True, True)}

        tab(phone, "Pumps")
        phone.get_by_role("button", name="US", exact=True).click()
        expect(phone.locator(".alert", has_text="cavitation")).to_contain_text(re.compile(r"\d\sft of suction head"))
        phone.get_by_label("Rest until").fill(f"{datetime.now(UTC) + timedelta(days=9):%F}")
        phone.get_by_role("button", name="Rest the site until").click()
        expect(phone.get_by_text("The site rests until")).to_be_visible()
        phone.get_by_role("link", name="See the runs").click()
        expect_heading(phone, "Runs")
        expect(phone.locator(".run-row", has_text="Still running")).to_have_count(5)
        tab(desktop, "Pumps")
        desktop.get_by_role("link", name="Canal level").click()
        expect(readings(desktop).first).to_be_attached()

        desktop.goto(f"{demo.url}/#/pump?id=well")
        traces = drawn(desktop, "Head against flow")
        assert {"Now", "Its own baseline", "System curve", "Best efficiency (BEP)"} <= traces.keys()
        # The well's pump has worn since its baseline was learned.
        assert traces["Now"][0, 1] < min(traces["Its own baseline"][:, 1])


def test_names_show_as_typed_and_figures_explain_themselves(browser, fleet):
    url = fleet.agent.url
    with visit(browser, url, DESKTOP) as page:
        expect(page.locator(".brand")).to_have_text(NORTH_NAME)
        expect(page.locator(".pump-head h3")).to_have_count(4)
        names = page.locator(".pump-head h3").all_inner_texts()
        assert (names[0], set(names)) == (BOOSTER, {BOOSTER, CANAL, WELL, PISTON})

        page.get_by_role("link", name=STATION).click()
        expect_heading(page, STATION)
        expect(page.locator(".end-label", has_text=BOOSTER)).to_be_visible()
        expect(page.locator(".tile", has_text="±")).to_have_count(6)
        assert max(drawn(page, "Combined curve")["2 pumps together"][:, 0]) > 320
        page.get_by_role("link", name=CANAL).click()
        expect_heading(page, CANAL)
        flow = fleet.agent.get("/api/v1/pumps")[0]["flow_m3h"]
        assert drawn(page, "Head against flow")["Now"][:, 0] == pytest.approx([flow], rel=0.05)

        curve = page.locator(".tall .picture .solid")
        expect(curve).to_have_css("stroke", "rgb(11, 107, 135)")
        page.get_by_role("button", name="Use dark colours").click()
        expect(curve).to_have_css("stroke", "rgb(98, 194, 222)")

        page.get_by_role("button", name="US", exact=True).click()
        tile = page.locator("button.tile", has_text="gpm")
        assert float(tile.locator("strong").inner_text().split()[0]) == pytest.approx(flow * 4.403, rel=0.05)
        expect(tile).to_contain_text("±")
        for name in ("Water power", "Energy for the water", "NPSH available", "NPSH required"):
            expect(page.locator("button.row", has_text=name)).to_contain_text("±")
        chain = page.locator(".chain").inner_text()
        paid, motor_loss, shaft, pump_loss, water = map(float, re.findall(r"([\d.]+)\skW", chain))
        assert (paid - motor_loss, shaft - pump_loss) == pytest.approx((shaft, water))
        page.locator("button.tile", has_text="Head").press("Enter")
        expect(page.get_by_role("dialog")).to_contain_text(re.compile(r"How it was worked out.*\d ft", re.DOTALL))
        page.keyboard.press("Escape")

        # The logger was off for a day.
        assert len(read_panel(page, "Flow")) > 1
        page.locator(".history").hover()
        expect(page.locator(".history .tip")).to_contain_text("Flow")
        axis = time_axis(page)
        page.mouse.move(axis["x"] + 0.5 * axis["width"], axis["y"] - 80)
        with page.expect_request(re.compile(r"/series\?.*&to=")) as asked:
            page.mouse.down()
            page.mouse.move(axis["x"] + 0.75 * axis["width"], axis["y"] - 80, steps=3)
            page.mouse.up()
        query = dict(parse_qsl(urlsplit(asked.value.url).query))
        hours_ago = [
            (datetime.now(UTC) - datetime.fromisoformat(query[end])) / timedelta(hours=1) for end in ("from", "to")
        ]
        assert hours_ago == pytest.approx([84, 42], abs=0.5)
        expect(page.get_by_role("button", name="Week")).to_have_attribute("aria-pressed", "false")

        page.set_viewport_size(PHONE["viewport"])
        for name, heading in (("Alerts", "Alerts"), ("Devices", "signal")):
            tab(page, name)
            expect_heading(page, heading)
            expect(page.locator("main")).to_contain_text(BOOSTER)
        page.goto(f"{url}/docs")
        expect_heading(page, "pumpmon API")
        expect(page.get_by_role("heading", name="POST /api/v1/alerts/{id}/ack")).to_be_visible()


def test_a_first_visit_shows_the_figures_before_the_charts_and_is_light(browser, fleet):
    with browser.new_context(**PHONE) as context:
        page, held = context.new_page(), []
        page.route(re.compile(r"/ui/(curves|alert-marks)"), lambda route: held.append(route), times=2)
        page.goto(f"{fleet.agent.url}/#/pump?{urlencode({'id': CANAL})}")
        expect(page.locator(".tile").first).to_contain_text(re.compile(r"Flow\d"))
        expect(page.locator(".picture svg")).to_have_count(0)
        wait_for(lambda: page.wait_for_timeout(10) or len(held) == 2)
        for route in held:
            route.continue_()
        expect(page.locator(".tall .picture .point")).to_be_visible()
        expect(readings(page).first).to_be_attached()
        sizes = page.evaluate("performance.getEntries().map((entry) => entry.transferSize ?? 0)")
        assert 50_000 < sum(sizes) < 300_000


def test_a_page_says_when_it_is_out_of_touch(browser, fleet):
    with browser.new_context(**PHONE) as context:
        page = context.new_page()
        page.clock.install()
        page.goto(fleet.agent.url)
        expect(page.locator(".pump .age").first).to_have_text("Updated just now")
        context.set_offline(True)
        page.clock.fast_forward("10:00")
        expect(page.get_by_role("alert")).to_contain_text("cannot be reached")
        expect(page.locator(".pump .age").first).to_have_text("Updated 10 min ago")
        context.set_offline(False)
        page.clock.fast_forward("00:10")
        expect(page.get_by_role("alert")).to_be_hidden()


def test_a_hub_from_signing_in_to_a_silent_pump(browser, fleet):
    hub = start_hub(fleet.influx, password="open sesame")
    try:
        with visit(browser, hub.url, PHONE) as page:
            page.get_by_label("Password").fill("open sesame")
            page.keyboard.press("Enter")
            expect_heading(page, "attention")
            expect(page.locator(".site strong bdi")).to_have_text(["south", NORTH_NAME])
            page.get_by_role("link", name=re.compile("south.*Silent")).click()
            expect_heading(page, "No fresh data")
            page.get_by_role("link", name=re.compile(r"Last data \d+ days ago")).click()
            expect(page.get_by_text("Nothing newer has arrived")).to_be_visible()
            expect(page.locator(".old .tile").first).to_contain_text("Flow")
            # Its history is from a log, and its station file names no signal.
            expect(page.get_by_role("group", name="What to show")).to_contain_text("Pump efficiency")
            expect(readings(page).first).to_be_attached()
            tab(page, "Devices")
            expect_heading(page, "No signal is being read")

            page.goto(f"{hub.url}/#/pump?{urlencode({'site': 'north', 'id': BOOSTER})}")
            expect_heading(page, BOOSTER)
            expect(page.locator(".alert")).to_contain_text("outside its best range")
            expect(page.get_by_role("button", name="Acknowledge")).to_have_count(0)
            page.get_by_role("link", name="See the evidence").click()
            expect_heading(page, "outside its best range")
            expect(page.locator(".legend")).to_contain_text("Warning: Running outside its best range")
            page.get_by_role("button", name="Sign out").click()
            expect(page.get_by_label("Password")).to_be_visible()
    finally:
        hub.stop()


def test_a_logbook_entry_is_added_corrected_and_removed_on_a_phone(browser, fleet):
    with visit(browser, fleet.agent.url, PHONE) as page:
        page.goto(f"{fleet.agent.url}/#/pump?{urlencode({'id': CANAL})}")
        page.get_by_role("link", name="Logbook").click()
        expect_heading(page, "Logbook of")
        page.get_by_label("Kind").select_option("meter_reading")
        page.get_by_role("spinbutton", name="Water meter").fill("1234.5")
        page.get_by_label("What was seen or done").fill("<img src=x onerror=alert(1)>")
        page.get_by_role("button", name="Add the entry").click()
        expect(page.locator(".entry")).to_contain_text("<img src=x onerror=alert(1)>")
        page.get_by_role("button", name="Correct", exact=True).click()
        page.get_by_label("Cost").fill("25")
        page.get_by_role("button", name="Save the correction").click()
        expect(page.locator(".entry")).to_contain_text(re.compile(r"Water meter: 1234.5 .* · 25"))
        expect_heading(page, "Logbook of")
        page.go_back()
        expect(page.get_by_text("Logbook: Meter reading")).to_be_visible()
        page.go_forward()
        page.on("dialog", lambda dialog: dialog.accept())
        page.get_by_role("button", name="Remove").click()
        expect(page.get_by_text("No entries yet.")).to_be_visible()


def test_papers_on_a_phone_and_a_test_saved_to_the_logbook(browser, fleet, agent):
    with visit(browser, fleet.agent.url, PHONE) as page:
        tab(page, "Audit")
        for name, text in (("Water", "What a figure rests on"), ("Summary", "Most worth doing")):
            page.get_by_role("link", name=name, exact=True).click()
            expect(report(page)).to_contain_text(text)
            expect_heading(page, "Audit")
        page.get_by_role("link", name="Pump test").click()
        page.get_by_role("combobox", name="Pump").select_option(CANAL)
        page.get_by_label("Tested at").fill("2020-05-01T10:00")
        page.get_by_label("Client").fill(NORTH_NAME)
        typed = {
            "Flow, m³/h": "200",
            "Discharge pressure, ": "3 bar",
            "Suction pressure, ": "0",
            "Input power, ": "26",
        }
        for label, text in typed.items():
            page.get_by_label(label).fill(text)
        page.get_by_role("button", name="Make the report").click()
        expect(report(page)).to_contain_text(NORTH_NAME)
        expect_heading(page, "Audit")
        page.get_by_role("button", name="Save to the logbook").click()
        expect(page.locator("#toast")).to_have_text("Saved to the logbook.")
    (entry,) = agent.get("/api/v1/logbook", params={"kind": "test", "to": "2021-01-01"}).json()
    agent.delete(f"/api/v1/logbook/{entry['id']}")
    assert (entry["readings"]["flow"], entry["readings"]["power"]) == ("200 m³/h", "26 kW")
