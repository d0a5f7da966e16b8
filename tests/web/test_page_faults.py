"""What the pages say when equipment fails, and their charts under a finger."""

import re
from datetime import datetime
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from pumpmon.simulator.datasheet import to_yaml
from pumpmon.simulator.farm import Farm
from pumpmon.simulator.serving import PlantServer
from pumpmon.simulator.wiring import wire
from tests.support.charts import time_axis
from tests.support.commands import Running
from tests.support.fleet import CANAL, STATION
from tests.support.pages import DESKTOP, PHONE, expect_heading, tab, visit
from tests.support.servers import Mosquitto, wait_for


def card(page, name):
    return page.locator("article.pump", has=page.get_by_role("heading", name=name, exact=True))


def test_failing_equipment_is_never_shown_as_sound(browser, tmp_path):
    farm = Farm()
    farm.switch("booster", "throttled", on=True)
    (broker := Mosquitto(tmp_path)).start()
    with PlantServer(farm, broker_url=broker.url) as plant:
        content = wire(farm.station_content(), farm.instruments, plant.modbus_url, plant.mqtt_url)
        content["connections"]["dead"] = {"url": plant.modbus_url, "timeout": "50 ms"}
        content["devices"]["piston-flowmeter"] |= {"connection": "dead", "unit_id": 99}
        content |= {
            "poll_interval": "0.25 s",
            "alerts": {"settle": "0 s", "delay": "1 s", "no_data": {"enabled": False}},
            "web": {"listen": "127.0.0.1:0"},
            "stations": {"chain": {"arrangement": "series", "pumps": ["canal", "booster"]}},
        }
        (tmp_path / "station.yaml").write_text(to_yaml(content))
        with Running(tmp_path, "run") as agent, visit(browser, agent.url, PHONE) as page:
            troubled = page.locator("section", has=page.get_by_role("heading", name="Worst first"))
            expect(troubled.locator("article", has_text="Spray pump")).to_contain_text("No reading of flow")
            expect(card(page, "Drip booster")).to_contain_text("outside its best range")

            page.get_by_role("link", name="chain").click()
            expect(page.locator(".notice")).to_contain_text(re.compile("meters disagree.*Canal pump reads", re.DOTALL))
            expect(page.locator(".tile", has_text="Flow").first).to_contain_text("The flow meters disagree")
            expect(page.locator(".alert")).to_contain_text("outside its best range")
            tab(page, "Devices")
            expect_heading(page, "Not answering: piston-flowmeter")
            expect(page.locator(".row.device").first).to_contain_text("piston-flowmeter")

            tab(page, "Pumps")
            farm.switch("booster", "lost_prime", on=True)
            expect(card(page, "Drip booster")).to_contain_text(re.compile("no water.*Earlier: Running out", re.DOTALL))
            expect(card(page, "Drip booster")).not_to_contain_text(re.compile(r"delivers \d"))
            overview = agent.get("/ui/overview")
            (dry,) = [it for pump in overview["pumps"] for it in pump["alerts"] if it["kind"] == "no_flow"]
            assert overview["fault_cost_per_month"] == pytest.approx(dry["cost_per_month"], abs=0.01)

            agent.wait_for_pump("well", lambda well: well["head_m"])
            broker.stop()
            # A reading would otherwise stand for a minute.
            wait_for(lambda: agent.get("/api/v1/devices")["links"]["broker"]["up"] is False)
            polls = agent.get("/api/v1/devices")["polling"]["polls"]
            wait_for(lambda: agent.get("/api/v1/devices")["polling"]["polls"] > polls + 1)
            assert agent.get("/api/v1/pumps/well")["signals"]["water_depth"]["value"] is None
            assert "water_depth" in agent.get("/ui/pump", pump="well")["unread"]
            expect(card(page, "Deep well")).to_contain_text("No reading of discharge pressure")

    with Running(tmp_path, "run") as agent, visit(browser, agent.url, DESKTOP) as page:
        expect(page.locator(".verdict")).to_contain_text("Whether its pumps are running is not known")
        expect(card(page, "Canal pump")).to_contain_text("Last data")
        tab(page, "Devices")
        expect(page.locator(".row.device").first).to_contain_text("Not heard since pumpmon started")


def test_silence_is_not_drawn_as_the_present_or_as_rest(browser, fleet):
    def gone_silent(route):
        station = route.fetch().json()
        route.fulfill(json=station | {"pumps": [pump | {"stale": True} for pump in station["pumps"]]})

    with visit(browser, fleet.hub.url, PHONE) as page:
        page.route("**/ui/station?*", gone_silent)
        page.goto(f"{fleet.hub.url}/#/station?{urlencode({'site': 'north', 'id': STATION})}")
        expect(page.locator(".legend")).to_contain_text("The station, last knownEach pump, last known")
        page.unroute_all(behavior="wait")

        # This site has been silent for more than a week.
        page.goto(f"{fleet.hub.url}/#/runs?site=south")
        expect(page.locator(".timeline + .row").first).to_have_text("No run was seen in this time.")
        track = page.locator(".track").first.bounding_box()
        labels = [each.bounding_box() for each in page.locator(".hours").first.locator("span").all()]
        hours = [24 * (box["x"] + box["width"] / 2 - track["x"]) / track["width"] for box in labels]
        assert hours == pytest.approx([0, 6, 12, 18, 24], abs=0.1)
        # Each is on one line.
        assert max(box["height"] for box in labels) < 2 * track["height"]


def shown_range(page):
    """In hours, once the chart has caught up with the buttons."""
    chart = page.locator(".history:not(.outdated)", has=page.locator(".panel"))
    times = re.findall(r"\d{4}-\d\d-\d\d [\d:]{8}", chart.get_attribute("aria-label"))
    return [datetime.fromisoformat(f"{time}Z").timestamp() / 3600 for time in times]


def swipe(page, *fingers):
    """Each finger from one share of the chart's width to another, as real touches."""
    box = time_axis(page)
    touch = page.context.new_cdp_session(page)
    for kind, way in (("touchStart", 0), ("touchMove", 0.5), ("touchMove", 1), ("touchEnd", None)):
        places = [] if way is None else [start + way * (end - start) for start, end in fingers]
        points = [{"x": box["x"] + it * box["width"], "y": box["y"] - 30, "id": at} for at, it in enumerate(places)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        page.evaluate("new Promise(requestAnimationFrame)")


def test_the_history_under_a_finger(browser, fleet):
    with visit(browser, fleet.agent.url, PHONE, refusals=True) as page:
        page.route("**/ui/alert-marks?*", lambda route: route.abort(), times=1)
        page.goto(f"{fleet.agent.url}/#/pump?{urlencode({'id': CANAL})}")
        expect(page.get_by_text("The history could not be loaded")).to_be_visible()
        page.get_by_role("button", name="Week").click()
        start, end = shown_range(page)
        page.locator(".history").evaluate("chart => chart.scrollIntoView({block: 'center'})")
        swipe(page, (0.5, 0.5))
        expect(page.locator(".readout")).to_contain_text(re.compile(r"\d\d:\d\d · Flow \d"))
        swipe(page, (0.3, 0.3))
        page.get_by_role("button", name="Zoom in").click()
        tapped = start + 0.3 * 168
        assert shown_range(page) == pytest.approx([tapped - 42, tapped + 42], abs=1.5)

        page.locator(".history").evaluate("chart => chart.scrollIntoView({block: 'center'})")
        start, end = shown_range(page)
        swipe(page, (0.7, 0.45))
        assert shown_range(page) == pytest.approx([start + 21, end + 21], abs=1.5)
        start, end = shown_range(page)
        swipe(page, (0.4, 0.1), (0.6, 0.9))
        assert shown_range(page) == pytest.approx([start + 31.5, end - 31.5], abs=1.5)

        page.route("**/series?*", lambda route: route.abort())
        page.get_by_role("button", name="Hour").click()
        expect(page.get_by_text("The history could not be loaded")).to_be_visible()
        expect(page.locator(".history .panel").first).to_be_hidden()
        page.unroute("**/series?*")
        expect(page.locator(".history .panel").first).to_be_visible()
        for name in ("Earlier", "Later"):
            page.get_by_role("button", name=name, exact=True).click()
        expect(page.get_by_role("button", name="Hour")).to_have_attribute("aria-pressed", "true")

        link = page.get_by_role("link", name="Past alerts")
        link.scroll_into_view_if_needed()
        scrolled = page.evaluate("scrollY")
        link.click()
        expect_heading(page, "Alerts")
        page.go_back()
        expect_heading(page, CANAL)
        assert page.evaluate("scrollY") == pytest.approx(scrolled, abs=5) != 0


def test_an_estimated_speed_agrees_with_the_slip_beside_it(agent):
    pump = wait_for(lambda: (it := agent.get("/ui/pump", params={"pump": CANAL}).json()).get("motor_slip") and it)
    # Four poles at 50 Hz.
    assert pump["speed_rpm"] == pytest.approx(1500 * (1 - pump["motor_slip"]), abs=0.1)
