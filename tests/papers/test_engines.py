"""An engine's owner buys fuel, not kilowatt-hours."""

from tests.support.metered import metered

ENGINE = "well: {engine: {fuel: diesel}}"


def test_a_summary_gives_the_fuel(farm):
    table = metered(days=2)[["flow [m3/h]"]]
    table["fuel_rate [L/h]"] = table["flow [m3/h]"] / 10
    it = farm(table, pumps=ENGINE)
    assert "Fuel: 240 L" in it.run("summary", it.log)


def test_gas_is_not_added_to_liquid_fuel(farm, tmp_path):
    flow = metered(days=2)["flow [m3/h]"]
    table = flow.to_frame("well.flow [m3/h]").assign(
        **{"well.fuel_rate [L/h]": flow / 10, "bore.flow [m3/h]": flow, "bore.fuel_rate [m3/h]": flow / 8}
    )
    it = farm(table, pumps=ENGINE + ", bore: {engine: {fuel: natural_gas}}")
    # Each ran for 24 hours, at 10 L/h and at 12.5 m³/h.
    assert "Fuel: 240 L and 300 m³" in it.run("summary", it.log)
    it.run("audit", it.log, "--html", tmp_path / "audit.html")
    assert "240 L and 300 m³" in (tmp_path / "audit.html").read_text(encoding="utf-8")


def test_a_test_report_gives_the_fuel_in_the_users_unit(farm, tmp_path):
    readings = ("flow=700 gpm", "head=146 ft", "fuel_rate=9 L/h")
    farm(metered(days=1), "units: us", ENGINE).run("point", *readings, "--html", tmp_path / "test.html")
    page = (tmp_path / "test.html").read_text(encoding="utf-8")
    assert "gal/h" in page
    assert "2.38" in page
