"""The scripts in `examples/`, and the examples in docstrings and in `docs/interface.md`."""

import csv
import doctest
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from matplotlib.image import imread

ROOT = Path(__file__).parents[1]
DOCUMENTED = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for package in ("acquisition", "epimap", "hardware_sim", "processing")
    for path in (ROOT / package).rglob("*.py")
    if ">>> " in path.read_text(encoding="utf-8")
)


def run(script, *arguments):
    command = [sys.executable, ROOT / "examples" / script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True)


def test_a_file_goes_to_maps(jacket_edf):
    assert "12 beats" in run("file_to_maps.py", jacket_edf, "maps").stdout
    for name in ("body", "st-level", "heart"):
        assert imread(f"maps/{name}.png").std() > 0.1


def test_an_array_and_meshes_go_to_an_inverse():
    correlations = re.findall(r"truth.*: (\S+)", run("own_array_and_meshes.py").stdout)
    assert [float(each) > 0.98 for each in correlations] == [True, True]


def test_a_cohort_goes_to_a_table_past_a_bad_file(jacket_edf):
    assert "nowhere.edf" in run("cohort_to_table.py", "t.csv", "nowhere.edf", jacket_edf).stderr
    (row,) = csv.DictReader(Path("t.csv").read_text().splitlines())
    assert float(row["heart_rate_bpm"]) == pytest.approx(72, abs=1)


@pytest.mark.parametrize("module", DOCUMENTED)
def test_the_examples_in_docstrings_hold(jacket_edf, module):
    failed, tried = doctest.testmod(import_module(module))
    assert tried
    assert not failed


def test_the_interface_page_runs(jacket_edf):
    page = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["heart"].values.shape == (25,)
