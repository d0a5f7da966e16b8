import gzip
import subprocess
import sys

import numpy as np
import pytest

from pumpmon.config.pumps.curve_file import read_curve_file
from pumpmon.config.station import parse_station
from pumpmon.errors import InputError
from tests.support.logs import workbook, write

CLEAN = "flow [m³/h],head [m],efficiency [%]\n0,47.8,\n1100,44.5,63\n2050,37.3,76.3\n3000,26.1,65\n"
POINTS = CLEAN.partition("\n")[2]
NAMES = ["flow [m3/h]", "head [m]", "efficiency [%]"]
STATION = "pumps: {canal: {curve: {file: curve}}}"
SAVED = {
    "clean": CLEAN,
    "european": CLEAN.replace(",", ";").replace(".", ",").replace("1100", "1.100").encode("cp1252"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "gzip": gzip.compress(CLEAN.encode()),
    "data sheet": "Pump 150-400\n\nQ,H,Eta\nm3/h,m,%\n" + POINTS + "Read from sheet 4\n",
    "remarks": "No,Flow (m3/h),Head (m),Efficiency,Note\n1,0,47.8,-,shut\n2,1100,44.5,63%,\n3,2050,37.3,76.3%,best\n"
    "4,3000,26.1,65%,\n",
    "xlsx with cells shown as percent": workbook(
        about=[["Maker", "Model"]],
        curve=[NAMES, [0, 47.8], [1100, 44.5, 0.63], [2050, 37.3, 0.763], [3000, 26.1, 0.65]],
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_curve(tmp_path, way):
    write(tmp_path, SAVED[way], "curve")
    columns = parse_station(STATION, tmp_path / "station.yaml").pumps["canal"].curve.columns
    np.testing.assert_allclose(np.array(columns["flow"]) * 3600, [0, 1100, 2050, 3000])
    np.testing.assert_allclose(columns["head"], [47.8, 44.5, 37.3, 26.1])
    np.testing.assert_allclose(columns["efficiency"], [np.nan, 0.63, 0.763, 0.65])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (POINTS, "has no row of"),
        (CLEAN.replace("44.5", "about 44"), 'csv:3: "about 44" is not a number'),
        (CLEAN.replace("44.5", "#DIV/0!"), 'csv:3: "#DIV/0!" is not a number'),
        (CLEAN.replace("44.5", "inf"), 'csv:3: "inf" is not a number'),
        (CLEAN.replace("44.5", "1e999"), 'csv:3: "1e999" is not a number'),
        (CLEAN.replace("1100,44.5,63", "#REF!,#REF!,#REF!"), 'csv:3: "#REF!" is not a number'),
        (workbook(a=[NAMES, [0, 47.8, 0], [1100, "#DIV/0!", 63], [2050, 37.3, 76]]), r'csv:3: "#DIV/0!" is not a'),
        (CLEAN.replace("44.5", "44,5"), "csv:3: has more cells"),
        (CLEAN.replace("44.5", "146 ft"), "several units"),
        (CLEAN.replace("efficiency", "efficency"), 'name it "efficiency"'),
        (CLEAN.replace("efficiency [%]", "Power (kW)"), 'name it "shaft_power"'),
        (CLEAN.replace("efficiency [%]", "H [ft]"), "head is given twice"),
        ("flow [gpm];head [ft]\n0;150\n1,100;140\n", "write 1100, or if it is decimal, 1,1000"),
        (workbook(a=[NAMES, [0, 1, 2]], b=[NAMES, [0, 1, 2]]), "several sheets"),
        (CLEAN + "\n" * 1_000_000, "limit of 1 MB"),
        ("flow [gpm],head [ft]\n", "csv:1: has no points"),
    ],
    ids=range(16),
)
def test_what_would_be_misread_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_curve_file(write(tmp_path, content))


def test_a_file_with_no_heads_is_named(tmp_path):
    (tmp_path / "curve.csv").write_text("flow [gpm],head [ft],efficiency [%]\n0,,0\n900,,75\n")
    with pytest.raises(InputError, match=r"curve\.file: curve\.csv: has no values of head"):
        parse_station("pumps: {p: {curve: {file: curve.csv}}}", tmp_path / "station.yaml")


def test_a_curve_file_is_read_without_the_heavy_libraries(tmp_path):
    write(tmp_path, SAVED["european"], "curve")
    script = (
        # SciPy, which fits the curve, brings charset_normalizer along by way of NumPy.
        "import sys, scipy.interpolate; sys.modules.pop('charset_normalizer', None);"
        "import pathlib, pumpmon.sources.logs, pumpmon.config.station as station;"
        "station.load_station(pathlib.Path(sys.argv[1]));"
        "print({'pandas', 'pint', 'python_calamine', 'charset_normalizer'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, write(tmp_path, STATION, "station.yaml")]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "set()\n"
