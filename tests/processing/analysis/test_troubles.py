"""Troubled signals, each beside its twin without the trouble."""

import numpy as np
import pytest

import epimap
from epimap.analysis.analysed import AnalysisOptions, analyse
from epimap.analysis.body import BodyPotentials
from processing import jacket
from processing.maps import time_windows
from tests import recordings
from tests.support import built_in
from tests.synthetic import ecg, hump

ONSETS_MS = np.arange(400, 9500, 803.0)


def twin(leads):
    if leads == "jacket":
        leads_uv = built_in().potentials_uv[:45, :10_000]
        return leads_uv + np.random.default_rng(0).normal(0, 4, leads_uv.shape), 1000
    return ecg(ONSETS_MS, leads=leads, st_uv=150).potentials_uv, 500


def analysed(leads_uv, rate_hz):
    names = jacket.LEADS[:45] if len(leads_uv) == 45 else None
    return analyse(epimap.Recording.from_array(leads_uv, rate_hz, names), AnalysisOptions())


def onsets_ms(result, outside=(0, 0)):
    found_ms = np.array([beat.qrs_onset_ms for beat in result.beats])
    return found_ms[(found_ms < outside[0]) | (found_ms > outside[1])]


def st_map(result):
    body = BodyPotentials(result, result.averaged())
    return body.map(time_windows.st_level(body.beat))


def assert_like_twin(spoilt_uv, clean_uv, rate_hz, bad_ms):
    spoilt, clean = analysed(spoilt_uv, rate_hz), analysed(clean_uv, rate_hz)
    assert not spoilt.bad_leads
    assert not spoilt.analysis.rhythm
    near_ms = (bad_ms[0] - 700, bad_ms[1] + 500)
    np.testing.assert_allclose(onsets_ms(spoilt, near_ms), onsets_ms(clean, near_ms), atol=4)
    assert len(spoilt.beats) <= len(clean.beats)
    np.testing.assert_allclose(st_map(spoilt).values, st_map(clean).values, atol=15)
    return spoilt


@pytest.mark.parametrize("leads", [2, 12, "jacket"])
@pytest.mark.parametrize("bad_ms", [(0, 2300), (4100, 5200), (7600, 10_000)])
@pytest.mark.parametrize("trouble", ["frozen", "noise", "unfilled"])
def test_a_stretch_that_is_bad_in_every_lead_is_left_out(leads, bad_ms, trouble):
    if (leads, trouble, bad_ms) == (2, "frozen", (4100, 5200)):
        bad_ms = (4100, 5800)  # two leads may both stand still for a second between beats
    clean_uv, rate_hz = twin(leads)
    clean_uv = clean_uv + (9000 if trouble == "unfilled" else 0)
    spoilt_uv, span = clean_uv.copy(), slice(*(ms * rate_hz // 1000 for ms in bad_ms))
    noise_uv = np.random.default_rng(1).normal(0, 5000, spoilt_uv[:, span].shape)
    stretches = {"frozen": clean_uv[:, span][:, :1], "noise": noise_uv, "unfilled": 0}
    spoilt_uv[:, span] = stretches[trouble]
    result = assert_like_twin(spoilt_uv, clean_uv, rate_hz, bad_ms)
    for lead in result.to_dict()["leads"]:
        assert lead["bad_spans_ms"] == [pytest.approx(list(bad_ms), abs=450)]


@pytest.mark.parametrize("seed", range(4))
def test_a_second_of_real_movement_costs_no_lead(shared, seed):
    human, rng = recordings.human(), np.random.default_rng(seed)
    start_ms = int(rng.integers(9000))
    window = hump(np.arange(10_000), start_ms, 1000, 0.5)
    moved_uv = np.array(
        [1500 * window * recordings.real_noise("em", human, rng) for _ in range(45)]
    )
    clean_uv = human.potentials_uv[:45]
    result = assert_like_twin(clean_uv + moved_uv, clean_uv, 1000, (start_ms, start_ms + 1000))
    assert "Movement or noise" in result.warnings[0]


@pytest.mark.parametrize("leads", [12, "jacket"])
@pytest.mark.parametrize("fault", ["flat", "noise", "hum"])
def test_a_lead_that_fails_late_is_good_before(leads, fault):
    clean_uv, rate_hz = twin(leads)
    spoilt_uv, late = clean_uv.copy(), np.arange(6 * rate_hz, 10 * rate_hz)
    spoilt_uv[11, late] = {
        "flat": 0,
        "noise": np.random.default_rng(1).normal(0, 400, late.size),
        "hum": 1500 * np.sin(2 * np.pi * 50 * late / rate_hz),
    }[fault]
    result = analysed(spoilt_uv, rate_hz)
    spans_ms = [lead["bad_spans_ms"] for lead in result.to_dict()["leads"]]
    assert spans_ms.pop(11) == [[pytest.approx(5700, abs=600), 10_000]]
    assert not any(spans_ms)
    shown = st_map(result)
    assert not shown.interpolated.any()
    np.testing.assert_allclose(shown.values, st_map(analysed(clean_uv, rate_hz)).values, atol=15)


@pytest.mark.parametrize("leads", [1, 12, 48])
@pytest.mark.parametrize("t_ms", [150, 190])
def test_peaked_t_waves_are_not_beats(leads, t_ms):
    def peaks(time_ms):
        return np.outer(
            [2400, 1400, -900], sum(hump(time_ms, ms + 220, t_ms, 2) for ms in ONSETS_MS)
        )

    result = analysed(ecg(ONSETS_MS, leads=leads, extra=peaks).potentials_uv, 500)
    np.testing.assert_allclose(onsets_ms(result), ONSETS_MS, atol=20)


@pytest.mark.parametrize("bpm", [260, 310])
def test_an_infants_tachycardia_is_counted(bpm):
    signals = ecg(np.arange(100, 9900, 60_000 / bpm), qrs_ms=50, qt_ms=170, p_uv=0)
    result = analysed(signals.potentials_uv, 500)
    assert result.measurements.heart_rate_bpm == pytest.approx(bpm, rel=0.03)


@pytest.mark.parametrize("leads", [1, 12, 48])
def test_p_waves_with_no_qrs_are_a_pause(leads):
    def atria(time_ms):
        return np.outer([60, 140, 20], sum(hump(time_ms, ms, 95, 2) for ms in ONSETS_MS))

    result = analysed(ecg([], leads=leads, extra=atria).potentials_uv, 500)
    assert (result.beats, result.measurements.heart_rate_bpm) == ((), None)
    assert result.to_dict()["rhythm"] == [{"kind": "pause", "start_ms": 0, "end_ms": 10_000}]
    assert "no QRS" in result.warnings[0]


@pytest.mark.parametrize("pair", [(12, 17), (6, 7), (31, 32), (38, 43)])
def test_bridged_electrodes_alone_are_rejected(shared, pair):
    leads_uv = recordings.human().potentials_uv[:45].copy()
    leads_uv[list(pair)] = leads_uv[list(pair)].mean(axis=0) + np.random.default_rng(0).normal(
        0, 1, (2, 10_000)
    )
    assert analysed(leads_uv, 1000).bad_leads == {jacket.LEADS[n]: "bridged" for n in pair}


@pytest.mark.parametrize("lead", [7, 12, 17, 22, 28])
def test_a_lead_at_three_times_its_gain_is_rejected(shared, lead):
    leads_uv = recordings.human().potentials_uv[:45].copy()
    leads_uv[lead] *= 3
    assert analysed(leads_uv, 1000).bad_leads == {jacket.LEADS[lead]: "wrong gain"}


def test_a_detached_lead_is_off_and_one_that_only_hums_is_not():
    leads_uv, rate_hz = twin("jacket")
    hum_uv = 1500 * np.sin(2 * np.pi * 50 * np.arange(10_000) / rate_hz)
    leads_uv[12], leads_uv[30] = (
        hum_uv + np.random.default_rng(0).normal(0, 9, 10_000),
        leads_uv[30] + hum_uv,
    )
    assert analysed(leads_uv, rate_hz).bad_leads == {"J13": "off", "J31": "mains hum"}


def test_bad_leads_that_lie_together_are_named_with_every_map():
    leads_uv, rate_hz = twin("jacket")
    apart_uv = leads_uv.copy()
    leads_uv[[11, 12, 16, 17]] = apart_uv[[1, 13, 26, 39]] = 0
    result = analysed(leads_uv, rate_hz)
    for said in (result.warnings, st_map(result).to_dict()["warnings"]):
        assert "lie together (J12, J13, J17, J18)" in said[0]
    assert not analysed(apart_uv, rate_hz).warnings


def test_leads_that_take_turns_as_on_paper_give_every_beat():
    leads_uv, rate_hz = twin(12)
    printed_uv = np.where(np.arange(5000) // 1250 == np.arange(12)[:, None] // 3, leads_uv, np.nan)
    printed_uv[1] = leads_uv[1]
    np.testing.assert_allclose(onsets_ms(analysed(printed_uv, rate_hz)), ONSETS_MS, atol=20)


@pytest.mark.parametrize("factor", [1e-6, 1e-3, 1e3])
def test_signals_in_another_unit_are_named(factor):
    result = analysed(factor * ecg(ONSETS_MS).potentials_uv, 500)
    assert any("Check the unit" in said for said in result.warnings)


def test_a_rate_that_is_too_low_is_named():
    result = analysed(ecg(ONSETS_MS, rate_hz=50).potentials_uv, 50)
    assert any("sampling rate of 50 Hz" in said for said in result.warnings)


@pytest.mark.parametrize("after_ms", [-150, -15, 130, 250, 330, 520])
@pytest.mark.parametrize("width_ms", [1, 2, 4])
def test_pacing_spikes_neither_count_nor_move_the_t_end(shared, human_truth, after_ms, width_ms):
    clean_uv = recordings.human().potentials_uv[:45]
    spikes = np.zeros(10_600)
    for onset_ms in human_truth["qrs_onsets_ms"]:
        spikes[round(onset_ms + after_ms) :][:width_ms] = 1
    spiked = analysed(clean_uv + np.outer(np.linspace(-2500, 3000, 45), spikes[:10_000]), 1000)
    clean = analysed(clean_uv, 1000)
    np.testing.assert_allclose(onsets_ms(spiked), onsets_ms(clean), atol=8)
    assert spiked.measurements.qt_ms == pytest.approx(clean.measurements.qt_ms, abs=10)
    assert {beat.kind for beat in spiked.beats} == {"paced" if after_ms == -15 else "conducted"}
