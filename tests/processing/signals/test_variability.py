from dataclasses import replace

import numpy as np
import pytest

from processing.errors import InputError
from processing.signals import variability
from processing.signals.results import Beat
from tests.support import epimap, epimap_json, write_edf
from tests.synthetic import ecg

KNOWN_MS2 = {"lf": 40**2 / 2, "hf": 25**2 / 2}


def modulated_ms(seconds, slow_hz=0.1, fast_hz=0.25):
    onsets_ms = [300.0]
    while (now_s := onsets_ms[-1] / 1000) < seconds - 1.5:
        waves_ms = np.array([40, 25, 60]) @ np.sin(
            2 * np.pi * now_s * np.array([slow_hz, fast_hz, 0.003])
        )
        onsets_ms.append(onsets_ms[-1] + 800 + waves_ms)
    return onsets_ms


def assert_known(found):
    for name, method in variability.METHODS.items():
        assert variability.band_powers(method(found.even_ms)) == pytest.approx(
            KNOWN_MS2, rel=0.1
        ), name


@pytest.mark.parametrize("seconds", [120, 300, 1000])
@pytest.mark.parametrize("frequencies_hz", [(0.1, 0.25), (0.06, 0.3), (0.085, 0.21)])
def test_a_known_modulation_comes_back_by_every_method_under_a_trend(seconds, frequencies_hz):
    assert_known(
        variability.series([Beat(ms) for ms in modulated_ms(seconds, *frequencies_hz)], [])
    )


def test_ectopic_beats_and_a_gap_do_not_spoil_it():
    beats = [Beat(ms) for ms in modulated_ms(300)]
    for number, group in ((40, 2), (120, 1), (200, 2), (310, 1)):
        beats[number] = replace(
            beats[number], qrs_onset_ms=beats[number].qrs_onset_ms - 280, group=group
        )
    found = variability.series(
        [b for b in beats if not 60_000 < b.qrs_onset_ms < 80_000], [(60_000, 80_000)]
    )
    assert found.left_out == 9
    assert_known(found)


@pytest.mark.parametrize("method", [variability.by_wavelet_packets, variability.by_cosine_packets])
def test_the_packets_are_orthogonal(method):
    values = np.random.default_rng(0).normal(size=640)
    assert method(values)[1].sum() == pytest.approx(np.mean(values**2))


def test_bigeminy_is_refused():
    with pytest.raises(InputError, match="too few"):
        variability.series(
            [Beat(ms, group=1 + n % 2) for n, ms in enumerate(modulated_ms(200))], []
        )


def test_the_command_finds_the_modulation_in_an_ecg_of_two_minutes(tmp_path):
    signals = ecg(modulated_ms(120), 120, rate_hz=250, leads=3)
    path = write_edf(tmp_path / "a.edf", signals.layout.names, signals.potentials_uv, 250)
    (found,) = epimap_json("hrv", path, "--out", tmp_path / "a.png")
    assert list(found["power_ms2"].values()) == [pytest.approx(KNOWN_MS2, rel=0.1)] * 4
    write_edf(path, signals.layout.names, signals.potentials_uv[:, :5000], 250)
    assert "needs 2 minutes" in epimap("hrv", path, status=2).stderr
