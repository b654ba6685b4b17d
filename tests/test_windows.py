"""What Windows does differently, through stand-ins written from its libraries' source."""

import os
import pathlib
import runpy
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import serial

from acquisition.errors import TrolleyError
from acquisition.port import Port
from epimap.io.writers import WRITERS
from tests.support import EPIMAP, epimap, file_recording, virtual_uv

ROOT = Path(__file__).parents[1]
LEADS_UV = np.vstack([virtual_uv("normal")[:, :3000], np.zeros((6, 3000))])


def test_the_ports_buffer_holds_seconds_of_the_stream(monkeypatch):
    sizes, opened = {}, serial.serial_for_url("loop://")
    opened.set_buffer_size = sizes.update
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: opened)
    Port("COM3").close()
    assert sizes["rx_size"] > 5 * 64 * 2 * 1000


@pytest.mark.parametrize(
    ("cause", "said"),
    [
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "in use by another program"),
        (
            "FileNotFoundError(2, 'The system cannot find the file specified.', None, 2)",
            "No trolley",
        ),
    ],
)
def test_a_busy_port_is_told_from_a_missing_one_in_any_language(monkeypatch, cause, said):
    def refuse(*_, **__):
        raise serial.SerialException(f"could not open port 'COM3': {cause}")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    with pytest.raises(TrolleyError, match=said):
        Port("COM3")


def test_any_name_can_be_printed_in_a_code_page(archive):
    file_recording(archive, LEADS_UV, name="Łukasz Weiß")
    paged = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output([*EPIMAP, "list"], env=paged)
    assert r"\u0141ukasz Weiß" in printed.decode("cp1252")


def test_redirected_output_is_utf_8_there(tmp_path):
    script = (
        "import sys; from epimap.cli import console; sys.platform = 'win32';"
        "sys.stdout.reconfigure(encoding='cp1252'); console.allow_any_letter();"
        r"console.write_line('\u0141ukasz')"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).decode().strip() == "Łukasz"


@pytest.fixture
def windows_files(monkeypatch):
    """No open file is moved, replaced or deleted. Gives each move's folders."""
    if not Path("/proc/self/fd").is_dir():
        pytest.skip("the stand-in lists open files as Linux does")
    moves = []

    def check(*paths):
        for descriptor in Path("/proc/self/fd").iterdir():
            with suppress(FileNotFoundError):
                if descriptor.readlink() in [Path(path).absolute() for path in paths]:
                    raise PermissionError(13, "The file is being used by another process")

    def move(source, target):
        check(source, target)
        moves.append((source.parent, Path(target).parent))
        os.replace(source, target)  # noqa: PTH105

    unlink = Path.unlink
    monkeypatch.setattr(pathlib.Path, "replace", move)
    monkeypatch.setattr(pathlib.Path, "rename", move)
    monkeypatch.setattr(pathlib.Path, "unlink", lambda p, **how: (check(p), unlink(p, **how)))
    return moves


def test_every_output_is_made_in_its_own_folder_and_replaced_once_closed(tmp_path, windows_files):
    from epimap.archive.opening import open_archive

    with open_archive() as archive:
        file_recording(archive, LEADS_UV)
    for _ in range(2):
        for kind in WRITERS:
            epimap("export", 1, "--format", kind, "--out", tmp_path / kind, "--overwrite")
        epimap("map", 1, "--at", 30, "--out", tmp_path / "map.csv")
        epimap("backup", tmp_path / "backup.sqlite", "--overwrite")
        epimap("restore", tmp_path / "backup.sqlite", "--overwrite")
    assert len(windows_files) > 15
    assert all(source == target for source, target in windows_files)


def test_a_file_that_is_open_elsewhere_is_named_and_kept(archive, tmp_path, windows_files):
    file_recording(archive, LEADS_UV)
    (table := tmp_path / "cohort.csv").write_text("yesterday's")
    with table.open():
        said = epimap("export", "--table", table, status=1).stderr
    assert "cohort.csv is open in another program" in said
    assert [path.read_text() for path in tmp_path.glob("*cohort*")] == ["yesterday's"]


def test_with_no_console_the_windows_error_is_shown_in_a_box():
    script = (
        "import sys; from PySide6.QtWidgets import QMessageBox; from gui import app;"
        "QMessageBox.exec = lambda box: print(box.text(), file=sys.__stdout__);"
        "sys.stdout = sys.stderr = None; sys.argv[1:] = ['--warm-up', '-1']; app.main()"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, "--warm-up must be" in done.stdout) == (2, True)


@pytest.mark.parametrize(
    ("words", "target"),
    [("demo", "."), ("test", ".[test]"), ("reprocess --scheduler tcp://x", ".[cluster]")],
)
def test_run_needs_no_shell_and_installs_only_what_is_used(tmp_path, monkeypatch, words, target):
    for name in ("run", "pyproject.toml", "constraints.txt"):
        (tmp_path / name).write_bytes((ROOT / name).read_bytes())
    (tmp_path / ".venv").mkdir()
    called = []

    def call(command, **_):
        called.append(command)
        return subprocess.CompletedProcess(command, 0)

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        main = runpy.run_path(str(tmp_path / "run"))["main"]
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(subprocess, "run", call)
    monkeypatch.setattr(subprocess, "call", lambda command: call(command).returncode)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setenv("EPIMAP_DB", "")
    for _ in range(2):
        with pytest.raises(SystemExit, match="0"):
            main(*words.split())
    assert [command[-1] for command in called if "pip" in command] == [target]
    assert Path(called[-1][0]).match(".venv/Scripts/*.exe")
