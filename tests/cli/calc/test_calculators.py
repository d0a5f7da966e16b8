import math
import re
import shlex
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pumpmon.cli.calc import app

PARABOLA = '--column "flow [L/s]: 0, 50, 100" --column "head [m]: 52, 41.5, 10"'
IMPELLER = "impeller --outer-diameter 0.3m --speed 1450rpm --flow-velocity 2m/s --outlet-blade-angle 30deg"
MAIN = "--static-head 22m --length 900m --diameter 250mm --hazen-williams-c 130 --loss-k 6"
NETWORK = """\
reservoirs: {sump: 0 m, tank: 22 m}
pumps:
  a: {from: sump, to: j, curve: {"flow [L/s]": [0, 50, 100], "head [m]": [52, 41.5, 10]}}
pipes:
  main: {from: j, to: tank, length: 900 m, diameter: 250 mm, hazen_williams_c: 130, loss_k: 6}
"""


@pytest.mark.parametrize("command", app.registered_commands, ids=lambda command: command.name)
def test_the_examples_in_the_help_run(pumpmon, command):
    examples = re.findall(r"^pumpmon (.*)", command.help.replace("\\\n", ""), re.MULTILINE)
    assert examples
    for example in examples:
        result = pumpmon(*shlex.split(example), "--units", "us")
        assert result.exit_code == 0, result.stderr
        assert re.search(r"\d", result.stdout)
        assert not re.search(r"\bnan\b|Warning", result.stdout)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("power --flow 900gpm --head 220ft --fuel diesel --fuel-rate 5gal/h", {"nebraska_rating": 50 / 5 / 12.5}),
        ("power --shaft-power 30kW --motor-efficiency 0.9 --drive-efficiency 0.96", {"input_power_kw": 34.72}),
        (
            "power --flow 0.1m3/s --head 2bar --density 1.3kg/L --voltage 400V --current 50A --power-factor 0.85",
            {"water_power_kw": 20, "overall_efficiency": 20 / 29.44},
        ),
        ("power-unit --shaft-power 16.3hp", {"nema_motor_hp": 20, "iec_motor_kw": 15}),
        ("motor --rated-power 37kW --rated-speed 1470rpm --frequency 50Hz --load 50%", {"motor_slip": 0.01}),
        ("well --flow 90m3/h --water-depth 40m --rested-depth 30m", {"specific_capacity_m3h_m": 9}),
        ("pipe --head-loss 8.29m " + MAIN, {"flow_m3h": 258.8}),
        (
            "pipe --flow 50L/s --diameter 0.1m --length 0m --darcy 0.02 --fitting exit=2 --fitting entrance-sharp",
            {"minor_loss_m": 2.5 * 2.0664},
        ),
        (
            'pipe --flow 48.24L/s --pipe "length=200 m, diameter=0.2 m, hazen_williams_c=130" '
            '--parallel-pipe "length=600m,diameter=150mm,hazen-williams-c=100" '
            '--parallel-pipe "length: 450 m; diameter: 0,1 m; hazen_williams_c: 130"',
            {"head_loss_m": 42.23 - 18},
        ),
        ('system --measured "100 m3/h at 22 m" --measured "200 m3/h at 28 m" --flow 300m3/h', {"system_head_m": 38}),
        (f"working-point {PARABOLA} {MAIN} --curve-speed 1000rpm --speed 850rpm", {"flow_m3h": 51.47 * 3.6}),
        (
            f"duty {PARABOLA} --curve-speed 1500rpm --curve-diameter 0.3m --flow 45L/s --head 33.615m",
            {"speed_rpm": 1350, "trimmed_diameter_mm": 270},
        ),
        ("affinity --flow 100m3/h --diameter 1m --new-diameter 0.9m --trim straight_line", {"flow_m3h": 81}),
        ("affinity --shaft-power 10kW --width 20mm --new-width 15mm", {"shaft_power_kw": 7.5}),
        ("specific-speed --flow 1000gpm --head 300ft --stages 3 --speed 1770rpm", {"specific_speed_us": 1770}),
        (
            "cavitation --npshr 3m --test-head 36m --head 24m --suction-lift 3m --suction-loss 0.5m",
            {"npsh_margin_m": 10.112 - 3.5 - 2},
        ),
        (
            "impeller --outer-diameter 471mm --speed 700rpm --flow-velocity 1.8m/s --outlet-blade-angle 45deg "
            "--diffuser-recovery 0.4",
            {"head_m": 19.8, "diffuser_recovery": 0.4},
        ),
        # The outlet's velocity head is (19.31² + 2²)/2g = 19.22 m, and the inlet's 0.20 m. The head is the
        # impeller's 22 m plus half of the first, less the second.
        (
            f"{IMPELLER} --impeller-pressure-rise 22m --diffuser-recovery 0.5",
            {"head_m": 22 + 19.22 / 2 - 0.2, "diffuser_recovery": 0.5, "diffuser_loss_m": 19.22 / 2},
        ),
        (
            "gear --tooth-space-area 40mm2 --tooth-length 30mm --teeth 12 --speed 1000rpm --flow 27L/min",
            {"slip": 0.0625},
        ),
        (
            "station --curve config/calc/large.csv --count 2 --measured '110 L/s at 39.3 m' --static-head 20m",
            {"flow_m3h": 396, "combined_efficiency": 0.8},
        ),
    ],
)
def test_values_worked_out_separately(calc, line, expected):
    found = calc(line)
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.003)


def test_the_working_point_moves(calc):
    found = calc(f"working-point {PARABOLA} {MAIN} --throttle-to 50L/s --level-change 23m --new-hazen-williams-c 90")
    throttled, raised, aged = (change["flow_m3h"] / 3.6 for change in found["changes"])
    assert (throttled, raised) == pytest.approx((50, 34.23), rel=1e-3)
    assert 60 < aged < 70


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.floats(10, 3000), st.floats(2, 20), st.floats(1, 100))
def test_the_same_answer_in_any_units(calc, gpm, inches, psi):
    us = calc(
        f"pipe --flow {gpm}gpm --diameter {inches}in --length 1mi --roughness 0.01in "
        f"--static-head {psi}psi --temperature 86degF"
    )
    metric = calc(
        f"pipe --flow {gpm * 3.785411784}L/min --diameter {inches * 25.4}mm --length 1.609344km --roughness 0.254mm "
        f"--static-head {psi * 0.06894757293}bar --temperature 30degC"
    )
    assert us["system_head_m"] == pytest.approx(metric["system_head_m"], rel=1e-8)


def test_a_table_is_in_the_units_asked_for(pumpmon):
    words = shlex.split("calc pipe --flow 500gpm --diameter 6in --length 100ft --hazen-williams-c 100")
    assert re.search(r"Friction head +3\.34\d +ft", pumpmon(*words, "--units", "us").stdout)
    assert re.search(r"Friction head +1\.018 +m", pumpmon(*words).stdout)


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("power --flow 1m3/s --head 10m --shaft-power 50kW", "implausible"),
        ("power --flow 1m3/s --head 10m --shaft-power 150kW --pump-efficiency 0.8", "disagree"),
        ("cavitation --npshr 4m --suction-lift 7m", "will cavitate"),
        (f"{IMPELLER} --impeller-pressure-rise 22m --diffuser-recovery 0.5 --head 35m", "disagree"),
        ("gear --per-revolution 28mL --speed 1000rpm --flow 40L/min", "more than it sweeps"),
        ("pipe --flow 1L/min --diameter 50mm --length 9m --hazen-williams-c 130", "not turbulent"),
        (
            'working-point --column "flow [L/s]: 0 20 40 60 80" --column "head [m]: 30 35 36 30 15" --static-head 33m',
            "also cross",
        ),
    ],
)
def test_a_doubtful_answer_carries_a_warning(calc, line, warning):
    assert warning in calc(line)["warnings"][0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pipe --flow 5L/s --diameter -6in --length 9m --darcy 0.02", '--diameter: "-6in" must be above zero'),
        ("pipe --flow 5L/s --diameter 6 --length 9m --darcy 0.02", "has no unit"),
        ("pipe --flow 5L/s --diameter 6in --length 9m", "--hazen-williams-c, --roughness or --darcy"),
        ("pipe --flow 5L/s --diameter 6in --length 9m --darcy 0.02 --fitting elbow90", 'did you mean "elbow_90"'),
        ("pipe --flow 1e300L/s --diameter 1e-90in --length 9m --darcy 0.02", "too large or too small"),
        ("pipe --flow 5L/s --pipe length=9m", "--pipe: diameter"),
        ("power --flow 5kW --head 3m", "not of flow"),
        ("power --flow 5L/s --head 3m --pump-efficiency 70", '"75 %"'),
        ("power --flow 5L/s", "--flow and --head together"),
        (f"working-point {PARABOLA} --static-head 60m", "do not cross"),
        (f"working-point {PARABOLA} {MAIN} --speed 900rpm", "--curve-speed"),
        (f"curve {PARABOLA} --flow 1m3/s", "outside the curve"),
        (f"curve {PARABOLA} --plot config/calc/large.csv", "must end in .html"),
        ("curve --curve nowhere.csv", "nowhere.csv"),
        ("impeller --outer-diameter 1m --inner-diameter 2m --speed 90rpm", "inner diameter"),
    ],
)
def test_bad_input_gets_a_message(pumpmon, line, message):
    result = pumpmon("calc", *shlex.split(line), "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("250 mm", "-250 mm", 'network.yaml:5: pipes.main.diameter: "-250 mm" must be above zero'),
        ("reservoirs: {sump: 0 m, tank: 22 m}\n", "", "no reservoir"),
        ("22 m", "80 m", "do not cross"),
        ("to: tank", "to: tnak", 'Node "tnak" is a dead end'),
        ("main:", "a:", "network.yaml:5: pipes.a: a pump has the same name"),
        ("to: j,", "to: j, speed: 900 rpm,", "network.yaml:3: pumps.a.speed"),
        ("hazen_williams_c: 130", "darcy: 0.02, roughness: 1 mm", "exactly one of"),
        ("hazen_williams_c: 130", "roughness: 1 m", "network.yaml:5: pipes.main: the roughness"),
        ("loss_k: 6", "fittings: [elbow]", "unknown fitting"),
        ("pipes:\n", "pipes:\n" + "".join(f"  p{n}: {{}}\n" for n in range(300)), "more than 300"),
    ],
    ids=range(10),
)
def test_a_bad_network_file_gets_a_message(pumpmon, tmp_path, old, new, message):
    (tmp_path / "network.yaml").write_text(NETWORK.replace(old, new))
    result = pumpmon("calc", "network", tmp_path / "network.yaml", "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_networks_liquid_and_fittings_count(calc, tmp_path):
    (tmp_path / "oil.yaml").write_text(
        "fluid: {density: 900 kg/m3, viscosity: 450 cP}\nreservoirs: {a: 2 m, b: 0 m}\n"
        "pipes: {p: {from: a, to: b, length: 50 m, diameter: 40 mm, roughness: 0 mm}}"
    )
    poiseuille = math.pi * 900 * 9.80665 * 2 * 0.04**4 / (128 * 0.45 * 50)
    assert calc("network", tmp_path / "oil.yaml")["flow_m3h"]["p"] == pytest.approx(3600 * poiseuille)
    (tmp_path / "exits.yaml").write_text(NETWORK.replace("loss_k: 6", "loss_k: 4, fittings: [exit, exit]"))
    assert calc("network", tmp_path / "exits.yaml")["flow_m3h"]["a"] == pytest.approx(71.9 * 3.6, rel=1e-3)


@pytest.mark.parametrize("name", ["parallel", "two-tanks", "two-sumps"])
def test_the_example_networks_solve(calc, name):
    found = calc("network", Path("config/calc") / f"{name}.yaml")
    assert found["flow_m3h"]["main"] > 0
    assert found["warnings"] == []


def test_a_plot_draws_with_no_network_and_names_stay_text(calc, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api", reason="pip install playwright")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs a browser: apt install chromium")
    name = "</script><b>x</b> [red]&amp;"
    (tmp_path / "network.yaml").write_text(NETWORK.replace("  a:", f'  "{name}":'))
    calc("network", tmp_path / "network.yaml", "--plot", tmp_path / "plot.html")
    trouble = []
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_context(offline=True).new_page()
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("requestfailed", lambda request: trouble.append(request.url))
        page.goto((tmp_path / "plot.html").as_uri())
        page.wait_for_function("document.querySelectorAll('.bars .point').length == 5")
        for place in (".legendtext", ".xtick text", "td"):
            assert name in page.locator(place).all_text_contents()
    assert trouble == []
