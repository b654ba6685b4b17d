"""Long recordings: the blocks that they come in change nothing."""

from dataclasses import replace
from itertools import pairwise

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epimap
from epimap.core.counts import StoredCounts
from processing.analysis import representative
from processing.analysis.methods import analyse
from processing.analysis.segment import Settings
from processing.analysis.stream import Analyser
from tests.support import built_in, epimap_json, file_recording, tamper
from tests.support import epimap as command
from tests.synthetic import ecg

ONSETS_MS = np.arange(400, 46_000, 803.0)
SIGNALS = ecg(ONSETS_MS, 47, 250, leads=3, ectopic=(5, 30, 31))
SIGNALS.potentials_uv[1, 4000:6500] = 0
SIGNALS.potentials_uv[:, 7400:7600] = np.nan


@settings(max_examples=8)
@given(st.lists(st.integers(1, SIGNALS.samples - 1), max_size=30, unique=True))
def test_the_result_does_not_depend_on_where_the_blocks_are_cut(cuts):
    analyser = Analyser(Settings())
    for start, stop in pairwise([0, *sorted(cuts), SIGNALS.samples]):
        analyser.feed(SIGNALS.read(start, stop))
    assert analyser.finish() == analyse(SIGNALS)


@pytest.mark.parametrize("shift_ms", range(-120, 60, 12))
def test_a_beat_on_the_border_of_two_segments_is_found_once(shift_ms):
    onsets_ms = np.arange(400, 19_500, 800.0) + shift_ms
    beats = analyse(ecg(onsets_ms, 20, 250, leads=2)).beats
    assert [beat.qrs_onset_ms for beat in beats] == pytest.approx(onsets_ms, abs=12)
    assert {beat.group for beat in beats} == {1}


def test_groups_spans_and_the_average_carry_across_segments():
    found = analyse(SIGNALS)
    assert [round(b.qrs_onset_ms / 803 - 0.5) for b in found.beats if b.group == 2] == [5, 30, 31]
    assert found.bad_spans_ms[1] == [pytest.approx((16_000, 26_000), abs=8), (29_600, 30_400)]
    own = [
        replace(b, qrs_onset_ms=ONSETS_MS[np.abs(ONSETS_MS - b.qrs_onset_ms).argmin()])
        for b in found.beats
        if b.group == 1
    ]
    mean = representative.average(SIGNALS, found, own)
    alone_uv = ecg([400], 1, 250, leads=3, noise_uv=0).potentials_uv[:, 100:200]
    np.testing.assert_allclose(mean.potentials_uv[:, 62:162], alone_uv, atol=45)


@pytest.fixture
def small_blocks(monkeypatch):
    for module in ("core.counts", "archive.recordings", "io.base"):
        monkeypatch.setattr(f"epimap.{module}.HELD_SAMPLES", 1000)
    monkeypatch.setattr("epimap.io.readers.edf._LOADED_BYTES", 5000)
    monkeypatch.setattr("epimap.archive.recordings._CHUNK_COUNTS", 9000)
    monkeypatch.setattr("processing.analysis.methods._BLOCK_SAMPLES", 10_001)


@pytest.mark.parametrize("name", ["long.edf", "long.hea", "1"])
def test_a_recording_read_in_blocks_is_the_one_read_whole(name, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    table = np.nan_to_num(SIGNALS.potentials_uv, nan=-9999).T.round(1).astype(str)
    rows = [",".join(row).replace("-9999.0", "NaN") for row in table]
    (tmp_path / "long.csv").write_text("\n".join(["a [uV],b [uV],c [uV]", *rows]))
    command("import", "long.csv", "--rate", 250, "--patient", "A-1")
    if name != "1":
        command("export", 1, "--out", name)
    whole, expected = epimap.read(name).signals_uv, epimap_json("analyse", name)
    assert np.isnan(whole[:, 7400:7600]).all()
    request.getfixturevalue("small_blocks")
    recording = epimap.read(name)
    assert isinstance(recording.held, StoredCounts)
    np.testing.assert_array_equal(
        recording.store().read(7333, 9001).potentials_uv, whole[:, 7333:9001]
    )
    np.testing.assert_array_equal(recording.signals_uv, whole)
    assert epimap_json("analyse", name) == expected


@pytest.mark.usefixtures("small_blocks")
def test_a_long_file_that_changes_while_in_use_is_refused(jacket_edf):
    recording = epimap.read(jacket_edf)
    with jacket_edf.open("ab") as file:
        file.write(b"more")
    with pytest.raises(epimap.InputError, match="changed since it was opened"):
        epimap.analyse(recording)


@pytest.mark.usefixtures("small_blocks")
def test_a_long_recording_with_chunks_gone_or_damaged_is_refused(archive):
    for number, damage in enumerate(["DELETE FROM chunks", "UPDATE chunks SET checksum = 1"], 1):
        file_recording(archive, built_in().potentials_uv[:, :2000])
        tamper(archive, f"{damage} WHERE recording_id = {number}")
        assert "damaged" in command("analyse", number, status=1).stderr


def test_a_long_analysis_shows_its_progress(tmp_path):
    lead_uv = np.tile(ecg([300], 1, 250, leads=1).potentials_uv[0], 130)
    edfio.Edf([edfio.EdfSignal(lead_uv, 250, physical_dimension="uV")]).write(tmp_path / "a.edf")
    assert "Analysing a.edf" in command("analyse", tmp_path / "a.edf").stderr
