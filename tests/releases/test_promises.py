"""A program written against a release keeps working, and what it stored opens whole."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import epimap
from tests.releases import script

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
# These take no part in a script's run, or have tests of their own that need a cluster.
NOT_CALLED = {"--db", "--json", "--version", "--scheduler"}

# The normal patient had an abnormal QRS-T angle. `--profile hypothesis` still gives it.
CORRECTED = {"--profile": {"default": "clinical"}}


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def frozen(release):
    return json.loads((release / "interface.json").read_text(encoding="utf-8"))


def test_every_command_keeps_its_flags_and_defaults_and_demands_no_new_one(frozen):
    today = script.commands()
    for command, flags in frozen["commands"].items():
        for flag, facts in flags.items():  # one that was required may have become optional
            now, facts = today[command][flag], facts | CORRECTED.get(flag, {})
            assert now | {"required": now["required"] or facts["required"]} == facts, flag
        added = [facts for flag, facts in today[command].items() if flag not in flags]
        assert not any(facts["required"] for facts in added), command


def test_the_script_of_a_release_uses_every_flag(release, frozen):
    for command, flags in frozen["commands"].items():
        own = [
            call for call in script.calls(release) if f"epimap {call} ".startswith(f"{command} ")
        ]
        assert own, command
        named = {flag for flag in flags if flag.startswith("--")}
        assert named - NOT_CALLED <= set(" ".join(own).split()), command


def test_that_script_still_runs_and_gets_every_json_field(release, frozen, tmp_path):
    script.write_inputs(tmp_path)
    for call, fields in script.fields_of_calls(release, tmp_path):
        assert set(frozen["fields"][call]) <= set(fields), call


def test_the_window_keeps_its_flags():
    window = Path(sys.executable).with_name("epimap-gui")
    usage = subprocess.check_output([window, "--help"], text=True)
    for flag in ("--port", "--simulate", "--db", "--scenario", "--fault", "--warm-up"):
        assert flag in usage


def test_every_python_name_keeps_its_arguments(frozen):
    today = script.python_names()
    for name, arguments in frozen["python"].items():
        by_place = [each for each in arguments if each[1] != "KEYWORD_ONLY"]
        assert today[name][: len(by_place)] == by_place
        assert all(each in today[name] for each in arguments), name
        assert all(each[2] is not None for each in today[name] if each not in arguments), name
    assert issubclass(epimap.InputError, ValueError)


def tables(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.row_factory = sqlite3.Row
        names = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {
            name: [dict(row) for row in connection.execute(f"SELECT * FROM {name} ORDER BY rowid")]
            for (name,) in names
            if name not in ("alembic_version", "sqlite_sequence")
        }


def assert_holds(later, earlier):
    assert len(later) == len(earlier)
    for now, then in zip(later, earlier, strict=True):
        assert {key: now[key] for key in then} == then


def test_its_archive_keeps_every_row_when_it_is_opened(release, tmp_path):
    db = shutil.copy(release / "archive.sqlite", tmp_path / "old.sqlite")
    before = tables(db)
    script.run("list", tmp_path, db)
    after = tables(db)
    for name, rows in before.items():
        assert rows, f"the fixture has no {name}"
        assert_holds(after[name], rows)


@pytest.mark.parametrize("way", ["opened", "restored", "restored to a server"])
def test_its_archive_and_its_backup_read_back_as_they_did(release, frozen, tmp_path, request, way):
    db = request.getfixturevalue("server_url") if "server" in way else tmp_path / "old.sqlite"
    if way == "opened":
        shutil.copy(release / "archive.sqlite", db)
    else:
        shutil.copy(release / "backup.sqlite", tmp_path)
        script.run("restore backup.sqlite", tmp_path, db)
    for call in script.READING_BACK:
        assert_holds(script.run(call, tmp_path, db), frozen["stored"][call])
    assert script.samples_digest(tmp_path, db) == frozen["stored"]["samples"]
    assert script.run("verify", tmp_path, db) == [{"ok": True, "damage": []}]
    (marked,) = script.run("analyse 2", tmp_path, db)
    assert marked["leads"][7]["reason"] == "rejected by the operator"
    assert marked["beats"][0]["qrs_onset_ms"] == 302


def test_its_model_file_opens_whole(release, frozen, tmp_path):
    at = (tmp_path, tmp_path / "new.sqlite")
    script.run(f"library add '{release / 'model.npz'}'", *at)
    assert_holds(script.run("library show his", *at), frozen["stored"]["library show his"])
    script.run("library export his --out again.npz", *at)
    with np.load(release / "model.npz") as then, np.load(tmp_path / "again.npz") as now:
        for key in set(then) - {"facts"}:
            np.testing.assert_array_equal(now[key], then[key])
