"""The same recording, with the same troubles, through every reader and every writer."""

from functools import cache

import edfio
import numpy as np
import pytest
import wfdb
from scipy.io import savemat

import epimap as api
from epimap.io import signal_files
from epimap.io.writers import WRITERS
from epimap.workflows import importing
from processing import jacket
from processing.errors import InputError
from processing.lead_names import STANDARD
from tests import signal_formats, synthetic
from tests.signal_formats import RAILS, STARTED, WITH_HEADERS, save
from tests.support import epimap, epimap_json, virtual_uv

ALL = list(signal_formats.WRITERS)
ODD_NAMES = [
    *("Body surface lead 01", "Body surface lead 02", "Body s1rface lead 02", "Απαγωγή Α"),  # noqa: RUF001
    *("Απαγωγή Β", "胸部 1", "腹部 1", "50%41: #2", "V1", "v1", "Électrode", "Electrode"),  # noqa: RUF001
]


@cache
def clean():
    return np.rint(synthetic.ecg([300, 1100, 1900, 2700, 3400], 4).potentials_uv).astype(int)


def clipped():
    counts = clean().copy()
    counts[8] = (counts[8] * 12).clip(*RAILS)
    return counts


def bad_leads(path):
    (found,) = epimap_json("analyse", path)
    assert len(found["beats"]) == 5
    return {lead["name"]: lead["reason"] for lead in found["leads"] if lead["reason"]}


@pytest.mark.parametrize("unit", list(signal_formats.UV))
@pytest.mark.parametrize("ending", ALL)
def test_every_format_gives_the_same_microvolts_in_any_unit(tmp_path, ending, unit):
    recording = signal_files.read(save(tmp_path, ending, STANDARD, clean(), units=unit))
    assert (recording.names, recording.rate_hz, recording.notes) == (STANDARD, 500, ())
    np.testing.assert_allclose(recording.signals_uv, clean(), atol=0.01)
    if ending in WITH_HEADERS:
        assert recording.metadata.started_at == STARTED.astimezone()
    assert [path.suffix for path in importing.find_files(tmp_path)] == [f".{ending}"]


@pytest.mark.parametrize(
    ("ending", "options"),
    [
        ("hea", {"storage": "212"}),
        ("hea", {"storage": "24"}),
        ("vhdr", {"storage": "IEEE_FLOAT_32"}),
        ("vhdr", {"by_channel": True}),
        ("vhdr", {"storage": "ASCII"}),
        ("vhdr", {"storage": "ASCII", "by_channel": True}),
        ("poly5", {"wide": True}),
    ],
)
def test_so_does_each_way_of_storing_them_and_in_blocks(tmp_path, monkeypatch, ending, options):
    path = save(tmp_path, ending, STANDARD[:11], clean()[:11], **options)
    np.testing.assert_allclose(signal_files.read(path).signals_uv, clean()[:11], atol=0.01)
    for module in ("epimap.core.counts", "epimap.io.base"):
        monkeypatch.setattr(f"{module}.HELD_SAMPLES", 100)
    block_uv = signal_files.read(path).store().read(333, 1001).potentials_uv
    np.testing.assert_allclose(block_uv, clean()[:11, 333:1001], atol=0.01)


@pytest.mark.parametrize("ending", WITH_HEADERS)
def test_a_lead_that_clips_at_the_stated_range_is_saturated(tmp_path, ending):
    assert bad_leads(save(tmp_path, ending, STANDARD, clipped())) == {"V3": "saturated"}


@pytest.mark.parametrize("ending", WITH_HEADERS)
def test_samples_that_a_stale_header_does_not_count_are_read(tmp_path, ending):
    recording = signal_files.read(save(tmp_path, ending, STANDARD, clean(), stale=True))
    np.testing.assert_allclose(recording.signals_uv, clean(), atol=0.01)
    assert (recording.caveats, len(recording.notes)) == ((), 1)
    assert "counts 2 s, but it holds 4 s" in recording.notes[0]


@pytest.mark.parametrize("ending", [*WITH_HEADERS, "mat"])
def test_a_file_that_is_cut_short_is_refused_by_name(tmp_path, ending):
    path = save(tmp_path, ending, STANDARD, clean())
    largest = max(tmp_path.iterdir(), key=lambda each: each.stat().st_size)
    largest.write_bytes(largest.read_bytes()[:-5001])
    with pytest.raises(InputError, match=rf"run\.{ending}.*truncated"):
        signal_files.read(path)


@pytest.mark.parametrize("ending", [each for each in ALL if each != "mat"])
def test_what_is_no_ecg_is_left_out_even_if_a_unit_is_given(tmp_path, ending):
    names, units = ["Airway", "Flow", "Resp chest", "EEG C3"], ["mbar", "L/s", "mV", "uV"]
    counts = np.vstack([clean()[:4], clean()])
    path = save(tmp_path, ending, [*names, *STANDARD], counts, units=[*units, *["uV"] * 12])
    with pytest.warns(UserWarning, match="Left out.*Airway, Flow, Resp chest, EEG C3"):
        assert api.read(path, unit="mV").names == STANDARD


@pytest.mark.parametrize("spelling", ["ECG J{:02d}", "j{}", "EEG J{:03d}-Ref"])
@pytest.mark.parametrize("ending", ALL)
def test_the_jacket_is_known_however_its_leads_are_spelled(tmp_path, ending, spelling):
    order = np.random.default_rng(0).permutation(45)
    counts = np.random.default_rng(1).integers(-999, 999, (45, 1000))
    path = save(tmp_path, ending, [spelling.format(n + 1) for n in order], counts[order])
    recording = signal_files.read(path)
    assert recording.names == jacket.LEADS[:45]
    np.testing.assert_allclose(recording.signals_uv, counts, atol=0.01)


@pytest.mark.parametrize("ending", ALL)
def test_no_output_replaces_any_of_its_files(tmp_path, ending):
    path = save(tmp_path, ending, STANDARD, clean())
    for part in list(tmp_path.iterdir()):
        assert "not replaced" in epimap("export", path, "--table", part, status=2).stderr


@pytest.mark.parametrize("kind", list(WRITERS))
@pytest.mark.parametrize("ending", WITH_HEADERS)
def test_a_saturated_lead_stays_so_through_every_export(tmp_path, ending, kind):
    path = save(tmp_path, ending, STANDARD, clipped())
    (written,) = epimap_json("export", path, "--format", kind, "--out", tmp_path / "out")
    assert bad_leads(written["file"]) == {"V3": "saturated"}
    np.testing.assert_allclose(api.read(written["file"]).signals_uv, clipped(), atol=1.01)


@pytest.mark.parametrize("kind", list(WRITERS))
def test_long_and_foreign_labels_stay_distinct_and_come_back(tmp_path, kind):
    path = save(tmp_path, "dcm", ODD_NAMES, clipped())
    (written,) = epimap_json("export", path, "--format", kind, "--out", tmp_path / "out")
    assert api.read(written["file"]).names == tuple(ODD_NAMES)
    assert bad_leads(written["file"]) == {"V1": "saturated"}
    if kind == "edf":
        assert len(set(edfio.read_edf(written["file"]).labels)) == 12
    if kind == "wfdb":
        assert len(set(wfdb.rdheader(written["file"].removesuffix(".hea")).sig_name)) == 12


@pytest.mark.parametrize(("leads", "rate_hz"), [(45, 1000), (256, 2048), (120, 360)])
def test_an_edf_record_is_no_larger_than_the_standard_advises(tmp_path, leads, rate_hz):
    counts = np.random.default_rng(0).integers(-99, 99, (leads, rate_hz + 7))
    names = [f"Ηλεκτρόδιο θώρακα {n}" for n in range(leads)]
    path, out = tmp_path / "run.mat", tmp_path / "out.edf"
    with_potvals = {"potvals": counts, "samplefrequency": rate_hz, "unit": "uV"}
    savemat(path, {"ts": with_potvals | {"leadnames": np.array(names, object)}})
    epimap("export", path, "--out", out)
    file = edfio.read_edf(out)
    assert (out.stat().st_size - file.bytes_in_header_record) / file.num_data_records <= 61_440
    assert (api.read(out).rate_hz, api.read(out).names) == (rate_hz, tuple(names))
    np.testing.assert_allclose(api.read(out).signals_uv, counts, atol=0.01)


@pytest.mark.parametrize(("hum_uv", "hum_hz"), [(2000, 50), (4500, 60)])
def test_hum_that_every_lead_shares_spoils_neither_a_lead_nor_the_map(hum_uv, hum_hz):
    leads_uv = virtual_uv("anterior-mi")
    shared_uv = hum_uv * np.sin(2 * np.pi * hum_hz * np.arange(10_000) / 1000)
    twin = api.analyse(api.Recording.from_array(leads_uv, 1000, jacket.LEADS[:45]))
    with pytest.warns(UserWarning, match="reference electrode"):
        found = api.analyse(api.Recording.from_array(leads_uv + shared_uv, 1000, jacket.LEADS[:45]))
    assert [lead for lead in found.to_dict()["leads"] if lead["reason"]] == []
    expected = twin.map(integral="qrs").values
    np.testing.assert_allclose(
        found.map(integral="qrs").values, expected, atol=0.03 * expected.std()
    )
