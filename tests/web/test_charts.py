"""The charts' modules in real Chromium, given known values."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.charts import read_curves, read_panel, time_axis
from tests.support.pages import DESKTOP, PHONE, visit

GPM_PER_M3H, FEET_PER_METRE = 4.40287, 3.28084
PAGE = "{ signal: new AbortController().signal }"


@pytest.fixture(scope="module")
def page(browser, fleet):
    """The API's reference, which has the dashboard's styles and nothing that changes."""
    with visit(browser, fleet.agent.url, DESKTOP) as opened:
        opened.goto(f"{fleet.agent.url}/docs")
        expect(opened.locator("h1")).to_be_visible()
        yield opened


def run(page, module, script, *given, units="metric", zone="UTC"):
    """`script` sees the module as `it`, and its arguments as `given`."""
    return page.evaluate(
        f"""async ([site, given]) => {{
          (await import("./static/any/format.js")).useSite(site);
          const it = await import("./static/any/{module}.js");
          const show = (element) => document.querySelector("main").replaceChildren(element);
          {script}
        }}""",
        [{"units": units, "timezone": zone}, list(given)],
    )


def draw_curves(page, layers, units="metric", **more):
    script = f"""const design = {{ title: "Head", fields: ["flow_m3h", "head_m"], size: "tall" }};
      const chart = new it.CurveChart({PAGE}, design);
      show(chart.element);
      chart.draw(...given);"""
    run(page, "charts/curves", script, layers, more, units=units)
    return page.locator("main .card")


def ms(text):
    return datetime.fromisoformat(text).timestamp() * 1000


@pytest.mark.parametrize(("units", "factors"), [("metric", (1, 1)), ("us", (GPM_PER_M3H, FEET_PER_METRE))])
def test_known_values_land_at_their_places_at_any_width(page, units, factors):
    curve = [[0, 48], [100, 45], [200, None], [250, 33], [300, 26]]
    layers = [
        {"mark": "dotted", "name": "System", "points": [[0, 10], [300, 900]], "isEndless": True},
        {"mark": "solid", "name": "<b>Curve</b>", "points": curve, "isNamedAtEnd": True},
        {"mark": "diamond", "name": "Best", "points": [[205, -7]]},
        {"mark": "point", "name": "Now", "points": [[120, 30]], "spread": [20, 5]},
    ]
    card = draw_curves(page, layers, units, bestRange=[100, 250])
    for device in (PHONE, DESKTOP):
        page.set_viewport_size(device["viewport"])
        page.wait_for_function(
            "() => document.querySelector('.picture svg').clientWidth === document.querySelector('.chart').clientWidth"
        )
        drawn = {name: points / factors for name, points in read_curves(card).items()}
        assert drawn["<b>Curve</b>"] == pytest.approx(np.array([[0, 48], [100, 45], [250, 33], [300, 26]]), abs=0.3)
        assert (*drawn["Now"][0], *drawn["Best"][0]) == pytest.approx((120, 30, 205, -7), abs=0.3)
        assert (*drawn["±"].min(axis=0), *drawn["±"].max(axis=0)) == pytest.approx((100, 25, 140, 35), abs=0.3)
    # The curve breaks where it has no value, and the best range runs between two of its points.
    stretches = card.locator(".picture .solid").get_attribute("d").split("M")[1:]
    band = [float(card.locator(".picture .band").get_attribute(name)) for name in ("x", "width")]
    inner_ends = [float(stretches[0].split("L")[1].split()[0]), float(stretches[1].split()[0])]
    assert [band[0], sum(band)] == pytest.approx(inner_ends, abs=0.1)
    assert float(card.locator(".up-axis text").last.text_content()) < 60 * factors[1]
    expect(card.locator(".end-label")).to_have_text("<b>Curve</b>")
    expect(card.locator(".axis-title")).to_have_text(
        ["Flow (gpm)", "Head (ft)"] if units == "us" else ["Flow (m³/h)", "Head (m)"]
    )
    card.locator(".picture .point").hover(force=True)
    expect(card.locator(".tip")).to_have_text("Now528.3 gpm, 98.4 ft" if units == "us" else "Now120.0 m³/h, 30.0 m")


@pytest.mark.parametrize("points", [[], [[None, None]], [[0, 0]], [[0.004, 12_000]], [[5, -3], [5, -3]]])
def test_little_or_no_data_still_has_two_axes(page, points):
    drawn = read_curves(draw_curves(page, [{"mark": "trail", "name": "Few", "points": points}]))
    known = [point for point in points if None not in point]
    assert drawn.get("Few", np.array([])) == pytest.approx(
        np.array(known), rel=0.01, abs=0 if any(map(any, known)) else 0.01
    )


def test_a_baseline_of_one_duty_shows_and_an_error_bar_is_whole(page):
    layers = [
        {"mark": "thick", "name": "Baseline", "points": [[150, 4]]},
        {"mark": "point", "name": "Now", "points": [[100, 2]], "spread": [90, 5]},
    ]
    card = draw_curves(page, layers)
    assert read_curves(card)["Baseline"] == pytest.approx(np.array([[150, 4]]), rel=0.02)
    assert card.locator(".picture .thick").evaluate(
        "it => it.isPointInStroke(new DOMPoint(it.getBBox().x, it.getBBox().y))"
    )
    left, top, width, height = map(float, card.locator(".picture .clipped").last.get_attribute("viewBox").split())
    across, up = card.locator(".picture .error").evaluate_all(
        "bars => bars.map((it) => it.getBBox()).map(({ x, y, width, height }) => [x, y, x + width, y + height])"
    )
    assert left < across[0] < across[2] < left + width
    assert top < up[1] < up[3] < top + height


@pytest.mark.parametrize(
    ("low", "high", "most", "labels"),
    [
        (0, 257, 6, "0 50 100 150 200 250"),
        (0, 0.3, 3, "0.0 0.1 0.2 0.3"),
        (-2.02, -1.83, 4, "-2.00 -1.95 -1.90 -1.85"),
        (-900, 2100, 3, "0 1,000 2,000"),
        (51, 149, 1, "60 80 100 120 140"),
    ],
)
def test_number_ticks_are_round(page, low, high, most, labels):
    ticks = run(page, "charts/axes", "return it.numberTicks(...given)", [low, high], most)
    assert [tick["text"].replace("\N{MINUS SIGN}", "-") for tick in ticks] == labels.split()
    assert [tick["value"] for tick in ticks] == pytest.approx([float(it.replace(",", "")) for it in labels.split()])


def time_ticks(page, zone, start, end, most):
    return run(page, "charts/time-ticks", "return it.timeTicks(...given)", [start, end], most, zone=zone)


@pytest.mark.parametrize(
    ("zone", "start", "hours", "most", "labels"),
    [
        ("America/Los_Angeles", "2026-03-08T00:00-08:00", 4, 4, "00:00/8 Mar, 01:00, 03:00, 04:00, 05:00"),
        ("America/Los_Angeles", "2026-11-01T00:00-07:00", 4, 4, "00:00/1 Nov, 01:00, 01:00, 02:00, 03:00"),
        ("Europe/Berlin", "2026-10-25T00:00+02:00", 8, 4, "00:00/25 Oct, 02:00, 04:00, 06:00"),
        ("Asia/Kathmandu", "2026-06-01T17:10+05:45", 20, 4, "18:00/1 Jun, 00:00/2 Jun, 06:00, 12:00"),
        ("UTC", "2026-06-01T23:59:20Z", 1 / 60, 4, "23:59:30/1 Jun, 23:59:45, 00:00:00/2 Jun, 00:00:15"),
        ("Pacific/Auckland", "2026-12-20T00:00+13:00", 24 * 28, 4, "21 Dec/2026, 28 Dec, 4 Jan/2027, 11 Jan"),
        ("Europe/Berlin", "2025-08-15T00:00+02:00", 24 * 365, 4, "Oct/2025, Jan/2026, Apr, Jul"),
        ("Asia/Kolkata", "2007-02-01T00:00+05:30", 24 * 365 * 20, 4, "2010, 2015, 2020, 2025"),
    ],
)
def test_time_ticks_follow_the_sites_clock(page, zone, start, hours, most, labels):
    ticks = time_ticks(page, zone, ms(start), ms(start) + hours * 3_600_000, most)
    assert ", ".join("/".join(filter(None, (tick["text"], tick.get("under")))) for tick in ticks) == labels


@pytest.mark.parametrize(
    ("zone", "change"),
    [
        ("America/Los_Angeles", "2026-03-08T10:00Z"),
        ("Europe/Berlin", "2026-10-25T01:00Z"),
        # Here the clocks move by half an hour, and there midnight is skipped or repeated.
        ("Australia/Lord_Howe", "2026-04-04T15:00Z"),
        ("America/Santiago", "2024-09-08T04:00Z"),
        ("America/Havana", "2024-11-03T05:00Z"),
    ],
)
def test_each_time_tick_is_where_zoneinfo_puts_it(page, zone, change):
    for span in np.geomspace(60_000, 20 * 365 * 86_400_000, 24):
        ticks = time_ticks(page, zone, ms(change) - 0.45 * span, ms(change) + 0.55 * span, 8)
        assert 2 <= len(ticks) <= 9
        assert min(np.diff([tick["value"] for tick in ticks])) > span / 14
        for tick in ticks:
            at, before = (datetime.fromtimestamp(tick["value"] / 1000 - back, ZoneInfo(zone)) for back in (0, 1))
            forms = ("%H:%M:%S", "%H:%M", "%-d %b", "%b", "%Y")
            (form,) = [form for form in forms if at.strftime(form) == tick["text"]]
            # It is the first second of what it names.
            assert before.strftime(form) != tick["text"]


def test_a_history_across_a_change_of_the_clocks(page):
    zone, start = ZoneInfo("America/Los_Angeles"), datetime(2025, 11, 2, 6, tzinfo=UTC)
    times = [(start + timedelta(hours=hour)).astimezone(zone).isoformat() for hour in range(9)]
    flows = [100, 110, 120, 130, None, 60, None, 90, 80]
    values = {"flow_m3h": flows, "head_m": [40] * 9, "pump_efficiency": [None] * 9}
    shown = {
        "series": {"step_s": 0, "time": times, "values": values},
        "times": [ms(time) for time in times],
        "alerts": [{"kind": "no_flow", "severity": "critical", "raised_at": times[2], "cleared_at": times[4]}],
        "entries": [{"kind": "note", "at": times[3], "text": "<i>Oiled</i>"}],
        "start": ms(times[0]),
        "end": ms(times[8]),
    }
    script = f"""const chart = new (await import("./static/any/charts/chart.js")).Chart({PAGE}, "history", "History");
      chart.element.style.height = `${{it.heightOfPanels(3)}}px`;
      show(chart.element);
      chart.draw((width, height) => it.paintPanels(given[0], null, width, height));"""
    run(page, "charts/panels", script, shown, zone=zone.key)

    stretches = read_panel(page, "Flow")
    assert [len(stretch) for stretch in stretches] == [4, 1, 2]
    hours, drawn = np.concatenate(stretches).T
    assert hours * 8 == pytest.approx([0, 1, 2, 3, 5, 7, 8], abs=0.01)
    assert drawn == pytest.approx([100, 110, 120, 130, 60, 90, 80], abs=0.7)
    (((lone_share, lone_flow),),) = read_panel(page, "Flow", "symbol")
    assert (lone_share, lone_flow) == (pytest.approx(5 / 8, abs=0.002), pytest.approx(60, abs=0.7))
    # A steady reading has a tenth of its value as its axis.
    assert read_panel(page, "Head")[0][:, 1] == pytest.approx([40] * 9, abs=0.05)
    expect(page.locator('[data-name="Head"] .up-axis text')).to_have_text(["38", "39", "40", "41", "42"])
    expect(page.get_by_text("Pump efficiency (%): no data here")).to_be_visible()

    axis = time_axis(page)

    def hours_under(selector):
        box = page.locator(selector).evaluate("it => it.getBoundingClientRect().toJSON()")
        return [(box[side] - axis["x"]) / axis["width"] * 8 for side in ("left", "right")]

    assert [*hours_under(".band.critical"), *hours_under(".line.logged")] == pytest.approx([2, 4, 3, 3], abs=0.01)
    assert np.mean(hours_under("text:text('02:00')")) == pytest.approx(4, abs=0.01)
    page.mouse.move(axis["x"] + axis["width"] * 3 / 8, axis["y"] - 50)
    expect(page.locator(".tip")).to_contain_text("2 Nov 2025, 01:00:00Flow 130.0 m³/hHead 40.0 m")
    expect(page.locator(".tip")).to_contain_text("from 2 Nov 2025, 01:00 to 2 Nov 2025, 02:00")
    expect(page.locator(".tip")).to_contain_text("<i>Oiled</i>")


@pytest.mark.parametrize(
    ("hour", "when", "flow"),
    [
        (11.9, "Mean from 1 Jun 2025, 12:00", "Flow 60.00\xa0m³/h"),
        (12.1, "Mean from 1 Jun 2025, 12:00", "Flow 60.00\xa0m³/h"),
        (15, "1 Jun 2025, 15:00", "Flow \N{EN DASH}"),
    ],
)
def test_a_lone_mean_is_read_from_either_side_and_a_gap_has_no_value(page, hour, when, flow):
    times, start = ["2025-06-01T12:00:00+00:00", "2025-06-01T12:02:00+00:00"], ms("2025-06-01T00:00Z")
    shown = {
        "series": {"step_s": 120, "time": times, "values": {"flow_m3h": [60, None]}},
        "times": [ms(time) for time in times],
        "alerts": [],
        "entries": [],
        "start": start,
        "end": ms("2025-06-02T00:00Z"),
    }
    # An hour is 30 pixels wide.
    area = {"left": 0, "right": 720}
    said = run(page, "charts/panels", "return it.readingsAt(...given)", shown, start + hour * 3_600_000, area)
    assert (said["when"], said["values"]) == (when, [flow])


@pytest.mark.parametrize(
    ("step", "words"), [(0, "Each sample"), (7200, "Means over 2 h"), (172_800, "Means over 2 days, from midnight UTC")]
)
def test_the_caption_says_what_each_row_is(page, step, words):
    assert run(page, "charts/history", "return it.describeStep(...given)", step) == words


def test_an_alert_is_retold_in_other_units_but_for_its_users_names(page):
    script = """it.useSite({ ...site, point_names: ["Tank (5 m)", "5 m"] });
      return it.retold(given[0], { cause: "Probe at 20 m" });"""
    told = run(page, "format", script, "Tank (5 m) is 30.5 m. Check Probe at 20 m.", units="us")
    assert told.replace("\xa0", " ") == "Tank (5 m) is 100 ft. Check Probe at 20 m."
