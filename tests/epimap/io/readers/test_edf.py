import edfio
import numpy as np
import pytest

from epimap.io import signal_files
from processing import jacket
from processing.errors import InputError
from tests.support import write_edf

LEADS_UV = np.random.default_rng(0).normal(0, 500, (45, 300))


def signals_of(path):
    return signal_files.read(path).signals()


@pytest.mark.parametrize(("unit", "uv_per_unit"), [("uV", 1), ("mV", 1e3), ("V", 1e6), ("UV", 1)])
def test_volts_millivolts_and_microvolts_agree(tmp_path, unit, uv_per_unit):
    path = write_edf(tmp_path / "a.edf", jacket.LEADS[:45], LEADS_UV, 100, unit, uv_per_unit)
    np.testing.assert_allclose(signals_of(path).potentials_uv, LEADS_UV, atol=0.1)


@pytest.mark.parametrize(
    "micro", [b"\xb5V ", "\N{MICRO SIGN}V".encode(), "\N{GREEK SMALL LETTER MU}V".encode()]
)
def test_a_micro_sign_is_read_in_any_encoding(tmp_path, micro):
    path = write_edf(tmp_path / "a.edf", ["I"], LEADS_UV[:1], 100)
    path.write_bytes(path.read_bytes().replace(b"uV ", micro, 1))
    np.testing.assert_allclose(signals_of(path).potentials_uv, LEADS_UV[:1], atol=0.1)


def test_jacket_leads_are_found_by_name_in_any_order_and_a_missing_one_stays_missing(tmp_path):
    order = [lead for lead in np.random.default_rng(1).permutation(45) if lead != 6]
    names = [f"j{lead + 1}" for lead in order]
    signals = signals_of(write_edf(tmp_path / "a.edf", names, LEADS_UV[order], 100))
    assert signals.layout.columns == 9
    np.testing.assert_allclose(signals.potentials_uv[order], LEADS_UV[order], atol=0.1)
    assert np.isnan(signals.potentials_uv[6]).all()


def test_clipping_is_saturation_but_a_range_fitted_to_the_data_is_not(tmp_path):
    fitted = [LEADS_UV[0], np.minimum(np.sort(LEADS_UV[1]), 300)]
    edfio.Edf([edfio.EdfSignal(lead, 100, physical_dimension="uV") for lead in fitted]).write(
        tmp_path / "a.edf"
    )
    assert signals_of(tmp_path / "a.edf").saturated.any(axis=1).tolist() == [False, True]


def test_a_pause_in_a_discontinuous_file_is_a_gap(tmp_path):
    signal = edfio.EdfSignal(LEADS_UV[0], 100, physical_dimension="uV")
    raw = edfio.Edf([signal], annotations=[]).to_bytes()
    (tmp_path / "a.edf").write_bytes(
        raw.replace(b"EDF+C", b"EDF+D").replace(b"+2\x14\x14", b"+5\x14\x14")
    )
    expected = np.insert(LEADS_UV[0], 200, np.full(300, np.nan))
    np.testing.assert_allclose(signals_of(tmp_path / "a.edf").potentials_uv[0], expected, atol=0.1)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda raw: raw[:-10], "truncated: 2 of 3"),
        (lambda raw: raw[:300], "truncated"),
        (lambda raw: b"", "empty"),
        (lambda raw: raw[1:], "not an EDF"),
        (lambda raw: raw[:252] + b"many" + raw[256:], "header is damaged"),
        (lambda raw: raw.replace(b"uV     ", b"furlong", 1), "unknown unit 'furlong'"),
        (lambda raw: raw[:244] + b"0.001   " + raw[252:], "16 kHz"),
        (lambda raw: raw[:244] + b"0       " + raw[252:], "no duration"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, spoil, cause):
    path = write_edf(tmp_path / "bad.edf", ["I"], LEADS_UV[:1], 100)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=rf"bad\.edf.*{cause}"):
        signal_files.read(path)


@pytest.mark.parametrize("name", ["ECG {}", "channel {}"])
def test_the_ecg_is_chosen_among_more_signals_that_are_slower(tmp_path, name):
    slow = [
        edfio.EdfSignal(lead, 100, label="Belt", physical_dimension="mV") for lead in LEADS_UV[:4]
    ]
    fast = [
        edfio.EdfSignal(lead, 500, label=name.format(n), physical_dimension="uV")
        for n, lead in enumerate(LEADS_UV[:10].reshape(2, -1))
    ]
    edfio.Edf([*slow, *fast]).write(tmp_path / "a.edf")
    assert signals_of(tmp_path / "a.edf").layout.names == (name.format(0), name.format(1))


def test_an_unused_channel_with_no_range_is_left_out(tmp_path):
    path = write_edf(tmp_path / "a.edf", ["-", "I"], LEADS_UV[:2], 100)
    path.write_bytes(path.read_bytes().replace(b"32767   ", b"-32768  ", 1))
    recording = signal_files.read(path)
    assert recording.names == ("I",)
    assert "empty range" in recording.notes[0]


@pytest.mark.parametrize("offset_uv", [0, 3000])
def test_zeros_that_fill_the_last_record_are_no_samples(tmp_path, offset_uv):
    leads_uv = LEADS_UV[:3] + offset_uv
    leads_uv[:, 237:] = 0
    assert signals_of(write_edf(tmp_path / "a.edf", "abc", leads_uv, 100)).samples == 237


def test_a_header_that_miscounts_its_own_bytes_is_read(tmp_path):
    path = write_edf(tmp_path / "a.edf", ["I"], LEADS_UV[:1], 100)
    path.write_bytes(path.read_bytes().replace(b"512     ", b"768     ", 1))
    np.testing.assert_allclose(signals_of(path).potentials_uv, LEADS_UV[:1], atol=0.1)
