"""What a new user meets first: the help, the start-up, and what is missing."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import epimap as api
from epimap import cli
from gui import system
from tests.support import epimap

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("group", [(), ("torso",), ("library",)])
def test_the_help_lists_every_command_with_its_whole_description(group):
    listed = " ".join(epimap(*group, "--help").stdout.split())
    parent = typer.main.get_command(cli.app)
    for name, command in (parent.commands[group[0]] if group else parent).commands.items():
        assert " ".join([name, *command.help.partition("\n\n")[0].split()]) in listed


@pytest.mark.parametrize(
    ("words", "unused"),
    [
        (["map", "--at", "30", "--surface", "epicardium"], ["matplotlib", "processing.atlas"]),
        (["report"], ["matplotlib.figure"]),
    ],
)
def test_a_command_on_a_file_loads_nothing_heavy_that_it_does_not_use(jacket_edf, words, unused):
    command = [sys.executable, "-X", "importtime", "-m", "epimap", *words, jacket_edf]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "edfio" in loaded
    assert not {*unused, "sqlalchemy", "pandas", "pydicom", "scipy.interpolate"} & set(loaded)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere Qt brings all that it needs")
def test_a_missing_library_is_named_by_its_package(monkeypatch):
    assert not system.complaint()
    monkeypatch.setitem(system.ALWAYS, "libegl1", "libEGL.so.absent")
    assert system.complaint().endswith("apt-get install libegl1")


def test_nothing_tells_anyone_to_install_epimap_by_its_name():
    for folder in ("docs", "acquisition", "epimap", "gui", "examples"):
        for path in (*(ROOT / folder).rglob("*.py"), *(ROOT / folder).rglob("*.md")):
            assert not re.search(r"epimap\[|pip install .?epimap", path.read_text("utf-8")), path


def test_the_citation_gives_this_version():
    assert f"\nversion: {api.__version__}\n" in (ROOT / "CITATION.cff").read_text()
