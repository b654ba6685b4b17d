import numpy as np
import pytest
from matplotlib.image import imread

from epimap.archive import analyses, patients
from epimap.core.patient import Patient
from epimap.core.torso_model import walker
from epimap.io import model_files
from tests.support import built_in, epimap, epimap_json, file_recording

HEART = ["map", 1, "--at", 40, "--surface", "epicardium"]


@pytest.fixture
def recorded(archive):
    return file_recording(archive, built_in().potentials_uv[:, :4000])


def test_a_patient_gets_the_best_matrix_there_is_and_each_map_says_which(archive, recorded):
    assert "published subjects together" in epimap(*HEART).stdout
    patients.register(archive, Patient("A-17", sex="f", chest_cm=88), "")
    assert "once it is reprocessed" in epimap(*HEART).stdout
    epimap("reprocess", "--jobs", 1)
    assert "88 cm woman by tape measure, with the 5 published" in epimap(*HEART).stdout
    build = ["--chest-cm", 88, "--sex", "f", "--depth-cm", 19, "--sources", "6x7", "--spacing", 12]
    epimap("torso", "build", *build, "--name", "hers", "--patient", "a-17")
    (own,) = epimap_json(*HEART)
    assert (own["model"], len(own["values"]), len(own["trust"])) == ("hers", 42, 42)
    epimap("library", "assign", "none", "--patient", "A-17")
    assert epimap_json(*HEART)[0]["model"] == "tape-f-88+walker"
    used = [analysis.matrix for analysis in analyses.history(archive, recorded)]
    assert used == ["walker-all", "tape-f-88+walker", "tape-f-88+walker", "hers"]
    assert [each["name"] for each in epimap_json("library", "list")][-2:] == ["tape-f-88", "hers"]


def test_a_model_keeps_its_checksum_and_anatomy_through_export_and_add(tmp_path):
    options = [
        "--chest-cm",
        96,
        "--sex",
        "m",
        "--spacing",
        15,
        "--resistivity",
        "lung=900,900,1800",
    ]
    epimap("torso", "build", *options, "--name", "first")
    epimap("library", "export", "first", "--out", tmp_path / "m.npz")
    epimap("library", "add", tmp_path / "m.npz", "--db", tmp_path / "other.db")
    (here,), (there,) = (
        epimap_json("library", *db, "show", "first") for db in ([], ["--db", tmp_path / "other.db"])
    )
    assert here == there
    assert here["resistivities_ohm_cm"]["left lung"] == [900, 900, 1800]
    epimap("library", "export", "walker-5", "--out", tmp_path / "first.csv")
    assert "already called" in epimap("library", "add", tmp_path / "first.csv", status=2).stderr


def test_a_matrix_as_walker_printed_it_is_read_in_his_unit_and_order(shared):
    (path,) = (shared / "walker-matrices").glob("*01*.csv")
    read, shipped = model_files.read(path), walker("walker-1")
    assert read.leads[:2] == ("J01", "J06")
    np.testing.assert_allclose(read.matrix, shipped.matrix)


def test_current_follows_potential_and_activation_lies_in_the_qrs(recorded, tmp_path):
    (potential,), (current,) = epimap_json(*HEART), epimap_json(*HEART[:-1], "current")
    assert current["unit"] == "uA/cm2"
    assert min(current["values"]) < 0 < max(current["values"])
    assert np.corrcoef(current["values"], potential["values"])[0, 1] > 0.5
    (times,) = epimap_json("map", 1, "--surface", "activation", "--out", tmp_path / "a.png")
    assert 0 <= min(times["values"]) < max(times["values"]) - 20 < 110
    assert imread(tmp_path / "a.png").std() > 0.1


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ([], "Give --chest-cm"),
        (["--chest-cm", 96], "--sex"),
        (["--chest-cm", 960, "--sex", "m"], "40 to 200 cm"),
        (["--chest-cm", 96, "--sex", "m", "--resistivity", "lugn=5"], "no lugn"),
        (["--chest-cm", 96, "--sex", "m", "--spacing", 0.3], "5 million"),
        (["--chest-cm", 96, "--sex", "m", "--columns", 11], "6 to 10"),
        (["--chest-cm", 96, "--sex", "m", "--sources", "dipoles", "--name", "d"], "dipole matrix"),
        (["--torso", "nowhere.stl"], "Cannot read nowhere.stl"),
    ],
)
def test_a_mistake_in_building_is_named(arguments, complaint):
    assert complaint in epimap("torso", "build", *arguments, status=2).stderr.splitlines()[-1]
