"""The API gives what the commands give."""

import inspect
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import epimap as api
from epimap.archive import corrections, patients
from epimap.cli.maps import make_map
from epimap.cli.torso import build
from epimap.core.corrections import Corrections
from epimap.core.patient import Patient
from tests.support import built_in, epimap, epimap_json, file_recording, write_edf


def flags(options):
    words = []
    for name, value in options.items():
        words += ["--" + name.replace("_", "-"), *([] if value is True else [value])]
    return words


@pytest.mark.parametrize("options", [{}, {"method": "classic", "columns": 8, "mains": 50}])
def test_an_analysis_is_that_of_the_command(jacket_edf, options):
    for source in (jacket_edf, "./jacket.edf"):
        analysis = api.analyse(api.read(source), **options)
        assert [analysis.to_dict()] == epimap_json("analyse", source, *flags(options))
    assert [vars(lead) for lead in analysis.leads] == analysis.to_dict()["leads"]
    assert [vars(beat) for beat in analysis.beats] == analysis.to_dict()["beats"]


@pytest.mark.filterwarnings("ignore:.*(blurred|noisy)")
@pytest.mark.parametrize(
    "options",
    [
        {"at": 0},
        {"at": "J+60", "reference": "wilson", "beat": 2, "scale": 2},
        {"at": "10:30:10", "minus": "@5"},
        {"integral": "0:40", "plus": "jacket.edf@qrs"},
        {"integral": "qrs", "surface": "epicardium"},
        {"at": 30, "surface": "epicardium", "chest_cm": 90, "sex": "f"},
        {"at": 30, "surface": "epicardium", "method": "classic"},
        {
            "at": 30,
            "surface": "current",
            "model": "walker-5",
            "alpha": "creso",
            "each_instant": True,
        },
        {"at": 30, "surface": "laplacian"},
        {"surface": "activation"},
    ],
    ids=str,
)
def test_a_map_is_that_of_the_command(jacket_edf, options):
    made = api.analyse(api.read(jacket_edf)).map(**options)
    maps = made if isinstance(made, list) else [made]
    assert [shown.to_dict() for shown in maps] == epimap_json("map", jacket_edf, *flags(options))
    assert maps[0].values.tolist() == maps[0].to_dict()["values"]


def test_keywords_and_defaults_are_those_of_the_commands():
    elsewhere = {"source", "columns", "mains", "unit", "rate", "electrodes", "out"}
    for command, function, apart in (
        (make_map, api.Analysis.map, elsewhere),
        (build, api.torso_model, {"patient", "operator"}),
    ):
        theirs, ours = (inspect.signature(each).parameters for each in (command, function))
        for name in set(theirs) - apart - {"db", "as_json"}:
            if name != "spacing":  # text in the command; the next test compares their models
                assert (ours[name].default or None) == (theirs[name].default or None), name


def test_a_torso_model_is_that_of_the_command(jacket_edf):
    model = api.torso_model(chest_cm=96, sex="m", out="ours.npz")
    epimap("torso", "build", "--chest-cm", 96, "--sex", "m", "--out", "theirs.npz")
    np.testing.assert_array_equal(model.matrix, np.load("theirs.npz")["matrix"])
    analysis, wanted = api.analyse(api.read(jacket_edf)), {"at": 30, "surface": "epicardium"}
    expected = epimap_json("map", jacket_edf, *flags(wanted), "--model", "theirs.npz")
    for given in (model, Path("ours.npz")):
        assert [analysis.map(**wanted, model=given).to_dict()] == expected


def test_an_archived_recording_brings_its_patient_and_corrections_but_no_connection(either_archive):
    leads_uv = built_in().potentials_uv[:, :4000]
    for hour, size in enumerate((1, 0.5)):
        file_recording(either_archive, leads_uv * size, hour=hour, columns=9 - hour)
    patients.register(either_archive, Patient("A-17", sex="f", chest_cm=88), "")
    corrections.save(either_archive, 1, Corrections({"J08": True}), "KM")
    recording = pickle.loads(pickle.dumps(api.read(1, db=either_archive.place.location)))
    assert repr(recording) == "<Recording recording 1: 46 leads, 4.0 s at 1000 Hz, simulated>"
    analysis = api.analyse(recording)
    assert [analysis.to_dict()] == epimap_json("analyse", 1)
    assert analysis.leads[7].reason == "rejected by the operator"
    expected = epimap_json("map", 1, "--at", 30, "--surface", "epicardium", "--minus", 2)
    for other in (2, api.read(2), [api.analyse(api.read("2"))]):
        assert [analysis.map(at=30, surface="epicardium", minus=other).to_dict()] == expected


def test_what_a_command_says_comes_as_a_warning(tmp_path):
    path = write_edf(tmp_path / "flat.edf", ["I"], np.zeros((1, 5000)), 500)
    with pytest.warns(UserWarning, match="No heartbeat") as said:
        analysis = api.analyse(api.read(path))
    assert [str(each.message) for each in said] == epimap("analyse", path).stderr.splitlines()
    assert repr(analysis) == "<Analysis: 0 of 1 leads good, 0 beats, 1 warning(s)>"


def test_a_map_is_drawn_into_any_axes(jacket_edf):
    shown = api.analyse(api.read(jacket_edf)).map(at=30)
    assert shown.plot()._repr_png_().startswith(b"\x89PNG")
    figure = Figure()
    empty, axes = figure.subplots(2)
    assert shown.plot(axes) is figure
    assert axes.collections[0].zmax == pytest.approx(shown.values.max())
    assert not empty.collections


def test_nothing_loads_qt_or_pyplot_even_with_a_screen(jacket_edf, monkeypatch):
    monkeypatch.setenv("DISPLAY", ":0")
    script = (
        "import epimap, sys\n"
        "epimap.analyse(epimap.read('jacket.edf')).map(at=30, surface='epicardium').plot()"
        ".savefig('a.png')\n"
        "print({'PySide6', 'pyqtgraph', 'matplotlib.pyplot', 'mne'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda _: api.read(np.zeros((2, 9))), "from_array"),
        (lambda _: api.read("nowhere.edf"), "Cannot read nowhere.edf"),
        (lambda _: api.analyse("jacket.edf"), "epimap.read"),
        (lambda _: api.torso_model(chest_cm=96), "--sex"),
        (lambda found: found.map(), "either --at"),
        (lambda found: found.map(at=30, minus=found.map(at=30)), "not Map"),
        (lambda found: found.map(at=30, surface="epicardium", model=np.eye(3)), "TorsoModel"),
    ],
)
def test_a_slip_is_named(jacket_edf, call, complaint):
    with pytest.raises(api.InputError, match=complaint):
        call(api.analyse(api.read(jacket_edf)))
