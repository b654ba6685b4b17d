"""Two people never become one, through the commands."""

import csv
import shutil
from datetime import date
from pathlib import Path

import edfio
import numpy as np
import pytest

from epimap.archive import audit, patients, recordings
from epimap.core.patient import Patient, conflicts
from tests.kills import LEADS_UV
from tests.support import epimap, epimap_json, file_recording, write_person

ADA = Patient("A-17", "Ada Example", date(1958, 3, 27), "f")
OTHERS = {
    "name": Patient("A-17", "Bo Example"),
    "birth date": Patient("a-17", "Ada Example", date(1985, 3, 27)),
    "sex": Patient("A-17", "", None, "m"),
    "name, birth date and sex": Patient("A-17", "Bo", date(1985, 3, 27), "m"),
}
HEART = ["--at", 40, "--surface", "epicardium"]


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("Søren Weiß", "WEISS, Soren", True),
        ("Łukasz Zoë", "zoe^lukasz", True),
        ("Ann Lee", "Ann Lea", False),
        ("Ann Lee", "Ann Marie Lee", False),
        ("山田 太郎", "山本 太郎", False),
        ("कमल", "कमला", False),
    ],
)
def test_a_name_is_the_same_in_any_spelling_of_a_file_and_no_other(one, other, same):
    assert conflicts(Patient("1", one), Patient("1", other)) == ([] if same else ["name"])


@pytest.mark.parametrize("same_samples", [False, True])
@pytest.mark.parametrize("what", OTHERS)
def test_a_file_that_conflicts_is_refused_and_says_how(either_archive, what, same_samples):
    epimap("import", write_person("ada.edf", ADA))
    other = write_person("other.edf", OTHERS[what], seed=0 if same_samples else 1)
    for flags in ([], ["--patient", "A-17"]):
        assert f"another {what}." in epimap("import", other, *flags, status=2).stderr
    assert [entry.patient for entry in recordings.search(either_archive)] == [ADA]


@pytest.mark.parametrize("flag", [("--name", "Bo"), ("--born", "1985-03-27"), ("--sex", "m")])
def test_recording_stops_at_a_conflict_before_the_port_is_opened(archive, flag):
    patients.register(archive, ADA, "")
    options = ["--port", "none", "--patient", "A-17", "--columns", 9, "--seconds", 1]
    assert "on file with another" in epimap("record", *options, *flag, status=2).stderr
    assert patients.get(archive, "A-17") == ADA


def test_patient_is_checked_against_the_file_and_another_number_only_warns(archive):
    path = write_person("ada.edf", ADA)
    assert (
        "another name" in epimap("import", path, "--patient", "N", "--name", "Bo", status=2).stderr
    )
    assert "number A-17, not N" in epimap("import", path, "--patient", "N").stderr
    bo = write_person("bo.edf", Patient("B-2", "Bo Example"), seed=1)
    assert "--reassign" in epimap("import", bo, "--patient", "N", status=2).stderr
    epimap("import", bo, "--patient", "N", "--reassign")
    assert {entry.patient.name for entry in recordings.search(archive)} == {"Ada Example"}
    assert audit.trail(archive)[-1].action == "reassign on import"
    assert "under the number N" in epimap("import", path).stderr


def test_a_correction_is_audited_and_can_be_taken_back_step_by_step(either_archive):
    unknown = Patient("TEMP-1", "Unknown male", sex="m")
    epimap("import", path := write_person("unknown.edf", unknown))
    patients.register(either_archive, ADA, "")
    said = epimap("correct", "--patient", "TEMP-1", "--number", "a-17", status=2).stderr
    assert "another patient's" in said
    named = ["--name", "Bo Ray", "--born", "1970-01-02", "--operator", "KM"]
    assert epimap_json("correct", "--patient", "TEMP-1", *named)[0]["changed"] == [
        "name",
        "birth date",
    ]
    assert epimap_json("import", path)[0]["status"] == "already there"
    epimap("correct", "--patient", "TEMP-1", "--number", "B-2", "--born", "")
    assert recordings.entry(either_archive, 1).patient == Patient("B-2", "Bo Ray", None, "m")
    assert epimap_json("correct", "--patient", "B-2", "--undo")[0]["birth_date"] == "1970-01-02"
    epimap("correct", "--patient", "TEMP-1", "--undo")
    assert recordings.entry(either_archive, 1).patient == unknown
    assert "no correction" in epimap("correct", "--patient", "TEMP-1", "--undo", status=2).stderr
    trail = audit.trail(either_archive)
    assert [e.action for e in trail[-4:]] == ["correct patient"] * 2 + ["undo correction"] * 2
    assert (trail[-4].operator, "Ray" in repr(trail)) == ("KM", False)


def test_a_recording_keeps_its_chest_size_until_it_is_reprocessed_or_moved(either_archive):
    patients.register(either_archive, Patient("A-17", sex="m", chest_cm=90), "")
    first = file_recording(either_archive, LEADS_UV)
    before = epimap_json("map", first, *HEART)
    patients.register(either_archive, Patient("A-17", chest_cm=120), "")
    second = file_recording(either_archive, LEADS_UV, hour=1)
    assert epimap_json("map", first, *HEART) == before
    assert epimap_json("map", second, *HEART)[0]["model"] == "tape-m-120+walker"
    epimap("reprocess", first, "--jobs", 1)
    assert epimap_json("map", first, *HEART)[0]["model"] == "tape-m-120+walker"
    patients.register(either_archive, Patient("B-2", sex="m", chest_cm=90), "")
    epimap("move", first, "--patient", "B-2")
    assert epimap_json("map", first, *HEART) == before


AWKWARD = ["ΑΘ-5", "ΠΛ-5", "ICU_7", "ICU 7", "ICU%5F7", "X", "#7?", "9" * 80 + "1", "9" * 80 + "2"]


@pytest.mark.parametrize("kind", ["edf", "wfdb", "mat", "csv"])
def test_different_patients_stay_different_and_themselves_through_an_export(archive, kind):
    people = [Patient(n, "Søren Weiß_李\n2", date(1950, 2, 3), "m") for n in AWKWARD]
    for patient in people:
        patients.register(archive, patient, "")
        file_recording(archive, LEADS_UV[:, :500], patient.number, "")
    epimap("export", "--format", kind, "--out", "out")
    epimap("import", "out", "--db", "second.sqlite")
    epimap("export", "--out", "again", "--db", "second.sqlite")
    listed = epimap_json("list", "--db", "second.sqlite")
    assert [(e["patient"], e["name"]) for e in listed] == [(p.number, p.name) for p in people]
    headers = [edfio.read_edf(path).patient for path in Path("again").glob("*.edf")]
    assert len({header.code for header in headers}) == len(people)
    assert {(header.sex, header.birthdate) for header in headers} == {("M", date(1950, 2, 3))}


def test_an_edf_whose_header_was_blanked_does_not_get_its_name_back(archive):
    file_recording(archive, LEADS_UV[:, :1000], "ΑΘ-5", "Søren Weiß")
    assert "respelled" in epimap("export", 1, "--out", "a.edf").stderr
    file = edfio.read_edf("a.edf")
    file.patient = edfio.Patient()
    file.write("blank.edf")
    epimap("import", "blank.edf", "--db", "second.sqlite")
    assert epimap_json("list", "--db", "second.sqlite")[0]["patient"].startswith("unknown-")


def deidentified(*arguments):
    epimap("export", *arguments, "--table", "t.csv", "--deidentify")
    rows = csv.DictReader(Path("t.csv").read_text(encoding="utf-8-sig").splitlines())
    return [(row["recording"], row["patient"]) for row in rows]


def test_pseudonyms_hold_from_run_to_run_and_never_meet(archive):
    for number in ("1", "2"):
        file_recording(archive, LEADS_UV[:, :1000], number, "")
    for ward in (0, 1):
        Path(f"ward{ward}").mkdir()
        write_person(f"ward{ward}/ecg.edf", None, seed=ward)
    sources = [1, 2, "ward0/ecg.edf", "ward1/ecg.edf"]
    together = deidentified(*sources)
    assert [deidentified(source, "--out", "out")[0] for source in sources] == together
    assert len(set(np.ravel(together))) == 8


def test_a_source_that_is_a_recording_and_a_file_says_which_was_used(archive):
    shutil.copy(write_person("a.edf", ADA), "1")
    assert "write ./1" in epimap("analyse", 1, status=2).stderr
    file_recording(archive, LEADS_UV)
    for command in (["analyse"], ["map", "--at", 30], ["export", "--out", "b.edf"], ["vcg"]):
        assert "recording was used, not the file" in epimap(*command, 1).stderr
    assert len(epimap_json("analyse", "./1")[0]["leads"]) == 1


def test_control_characters_in_a_name_never_reach_the_terminal(archive):
    evil = "Ada\x1b[2J\x9b\r\n\x07\N{RIGHT-TO-LEFT OVERRIDE}"
    file_recording(archive, LEADS_UV[:, :500], f"{evil}7", f"{evil}!")
    for command in (
        ["list"],
        ["correct", "--patient", f"{evil}7", "--sex", "f", "--operator", evil],
        ["audit"],
        ["analyse", f"{evil}.edf"],
    ):
        done = epimap(*command, status=(0, 2))
        assert "\\x1b[2J" in done.stdout + done.stderr
        assert (done.stdout + done.stderr).replace("\n", "").isprintable()
    assert epimap_json("list")[0]["name"] == f"{evil}!"
