from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from epimap.io import signal_files
from processing.analysis.measurements import heart_rate_bpm, measure
from processing.analysis.methods import analyse
from processing.analysis.representative import average, baseline_corrected
from processing.maps import time_windows
from processing.signals.baseline import natural_spline
from tests import recordings
from tests.scoring import Score, marks_ms
from tests.synthetic import ecg

STEADY_MS = np.arange(400, 9500, 803.0)


def assert_onsets(signals, expected_ms, within_ms=6):
    beats = analyse(signals).beats
    assert [beat.qrs_onset_ms for beat in beats] == pytest.approx(expected_ms, abs=within_ms)
    return beats


def changed(signals, leads_uv):
    return replace(signals, potentials_uv=leads_uv)


@pytest.mark.parametrize("leads", [12, 64, 256])
@pytest.mark.parametrize("rate_hz", [125, 250, 360, 1000, 2000])
def test_neither_the_rate_nor_the_number_of_leads_moves_the_boundaries(rate_hz, leads):
    findings = analyse(ecg(STEADY_MS[:6], 5.2, rate_hz, leads))
    assert not any(findings.reasons)
    errors_ms = marks_ms(findings.beats) - STEADY_MS[:6, None] - [0, 90, 390]
    assert (np.abs(errors_ms) < [9, 11, 20]).all()


@pytest.mark.parametrize("scale", [0.25, 3])
def test_the_size_of_the_signal_does_not_move_them(scale):
    signals = ecg(STEADY_MS)
    scaled = analyse(changed(signals, scale * signals.potentials_uv))
    np.testing.assert_allclose(marks_ms(scaled.beats), marks_ms(analyse(signals).beats), atol=1)


@pytest.mark.parametrize("bpm", [30, 45, 100, 150, 180, 220])
def test_every_beat_is_found_from_30_to_220_a_minute(bpm):
    onsets_ms = np.arange(300, 9700, 60_000 / bpm)
    qt_ms = min(390 * (60 / bpm) ** 0.4, 0.85 * 60_000 / bpm)
    beats = assert_onsets(ecg(onsets_ms, qt_ms=qt_ms, p_uv=120 * (bpm < 130)), onsets_ms)
    assert heart_rate_bpm(beats, []) == pytest.approx(bpm, rel=0.01)
    assert beats[1].t_end_ms - onsets_ms[1] == pytest.approx(qt_ms, abs=25)


def test_a_wide_tachycardia_with_no_rest_between_beats_is_counted():
    onsets_ms = np.arange(200, 9700, 330.0)
    beats = analyse(ecg(onsets_ms, qrs_ms=170, qt_ms=325, p_uv=0)).beats
    assert np.diff([beat.qrs_onset_ms for beat in beats]) == pytest.approx(
        np.diff(onsets_ms), abs=3
    )


def test_a_large_p_wave_is_not_the_onset_of_a_wide_qrs():
    beats = assert_onsets(ecg(STEADY_MS, p_uv=400, qrs_ms=170, qt_ms=470), STEADY_MS)
    assert beats[3].qrs_offset_ms - beats[3].qrs_onset_ms == pytest.approx(170, abs=10)


def test_atrial_fibrillation_gives_one_group_at_its_uneven_times():
    onsets_ms = 300 + np.cumsum(np.random.default_rng(1).uniform(380, 950, 13))
    signals = ecg(
        onsets_ms, p_uv=0, qt_ms=330, extra=lambda ms: 40 * np.sin(ms / 26 + np.sin(ms / 300))
    )
    assert {beat.group for beat in assert_onsets(signals, onsets_ms, 8)} == {1}


@pytest.mark.parametrize("leads", [12, 48])
def test_ectopic_beats_form_their_own_group_and_stay_out_of_the_average(leads):
    onsets_ms = STEADY_MS - 250 * np.isin(np.arange(STEADY_MS.size), (3, 7))
    signals = ecg(onsets_ms, ectopic=(3, 7), leads=leads)
    findings = analyse(signals)
    assert not any(findings.reasons)
    beats = assert_onsets(signals, onsets_ms, 10)
    assert [n for n, beat in enumerate(beats) if beat.group == 2] == [3, 7]
    mean = average(
        signals,
        findings,
        [replace(beats[n], qrs_onset_ms=onsets_ms[n]) for n in (0, 1, 5, 6, 9)],
    )
    alone_uv = ecg([400], 1, leads=leads, noise_uv=0).potentials_uv[:, 200:400]
    np.testing.assert_allclose(mean.potentials_uv[:, 125:325], alone_uv, atol=35)


@pytest.mark.parametrize("rate_hz", [500, 1000])
def test_pacing_spikes_are_neither_beats_nor_faults(rate_hz):
    def spikes(time_ms):
        at_ms = np.append(STEADY_MS - 12, STEADY_MS - 180)
        return 2500 * (np.abs(time_ms[:, None] - at_ms - 0.1) < 1).any(axis=1)

    signals = ecg(STEADY_MS, rate_hz=rate_hz, qrs_ms=150, qt_ms=450, extra=spikes)
    assert not any(analyse(signals).reasons)
    assert_onsets(signals, STEADY_MS, 12)


def test_a_real_dual_chamber_pacemaker_gives_no_conducted_beat(shared):
    """The record's header says that both chambers are paced, with a ventricular extrasystole."""
    beats = analyse(recordings.ludb("45")).beats
    assert {beat.kind for beat in beats} == {"paced", "ventricular"}


@pytest.mark.parametrize("record", ["33", "127"])
def test_a_recorders_glitches_are_not_pacing(shared, record):
    """Their headers say sinus rhythm, with no pacemaker. The first is an infarct."""
    kinds = {beat.kind for beat in analyse(recordings.ludb(record)).beats}
    assert kinds - {"unknown"} == {"conducted"}


def test_beats_at_the_edges_keep_only_the_marks_that_were_sampled():
    onsets_ms = np.arange(-40, 5000, 826.0)
    beats = assert_onsets(ecg(onsets_ms, 5.06), onsets_ms[1:])
    assert beats[-1].qrs_offset_ms is not None
    assert beats[-1].t_end_ms is None


@pytest.mark.parametrize(
    ("record", "kind"), [("51", "conducted"), ("45", "paced"), ("93", "paced")]
)
def test_a_wide_qrs_that_is_cut_never_passes_for_a_narrow_or_an_ectopic_one(shared, record, kind):
    """A bundle block and two pacemakers, cut through a QRS by the start, the end and a gap."""
    signals, marked_ms = recordings.ludb(record), recordings.ludb_marks_ms()[record][-6:]
    first, middle, last = (int(marked_ms[n, 0] / 2) for n in (0, 2, -1))
    for into in range(5, 80, 10):
        with_gap = changed(signals, signals.potentials_uv.copy())
        with_gap.potentials_uv[:, middle + into :][:, :150] = np.nan
        for cut in (
            signals.read(first + into, last + 250),
            signals.read(first - 150, last + into),
            with_gap.read(first - 150, last + 250),
        ):
            found = analyse(cut)
            assert {beat.kind for beat in found.beats} - {"unknown"} == {kind}
            assert measure(found).qrs_ms > 120


def test_a_single_beat_is_found():
    assert_onsets(ecg([200], 0.8), [200])
    assert_onsets(ecg([4000]), [4000])


@pytest.mark.parametrize("seconds", [0.002, 0.05, 0.4, 10])
@pytest.mark.parametrize("leads", [1, 12, 48])
@pytest.mark.parametrize("noise_uv", [0, 8, 200])
def test_noise_alone_has_no_beats(seconds, leads, noise_uv):
    assert analyse(ecg([], seconds, leads=leads, noise_uv=noise_uv)).beats == ()


def test_a_gap_hides_its_beats_and_does_not_slow_the_heart_rate():
    signals = ecg(STEADY_MS)
    signals.potentials_uv[:, 1300:2050] = np.nan
    findings = analyse(signals)
    assert not any(findings.reasons)
    assert np.isnan(baseline_corrected(signals, findings, (0, 10_000))[1][:, 1300:2050]).all()
    beats = assert_onsets(signals, np.delete(STEADY_MS, [3, 4]))
    assert heart_rate_bpm(beats, [(2600, 4100)]) == pytest.approx(60_000 / 803, abs=0.3)


@pytest.mark.parametrize("rate_hz", [250, 1000])
@pytest.mark.parametrize("hum_hz", [49.9, 50, 60.1])
def test_hum_and_drift_leave_an_elevated_st_segment_where_it_was(hum_hz, rate_hz):
    clean = ecg(STEADY_MS, rate_hz=rate_hz, st_uv=200, noise_uv=0)
    time_s = np.arange(10 * rate_hz) / rate_hz
    dirt_uv = 200 * np.sin(2 * np.pi * hum_hz * time_s) + 500 * np.sin(2 * np.pi * 0.2 * time_s)
    dirty = changed(clean, clean.potentials_uv + dirt_uv)
    findings = analyse(dirty)
    beat = average(dirty, findings, findings.beats[4:5])
    true_uv = clean.potentials_uv[:, round((STEADY_MS[4] + 150) * rate_hz / 1000)]
    np.testing.assert_allclose(time_windows.st_level(beat).of(beat.potentials_uv), true_uv, atol=12)


def test_ludb_is_marked_as_its_cardiologists_marked_it(shared):
    score = Score(
        (marks_ms(analyse(recordings.ludb(record)).beats), marked)
        for record, marked in recordings.ludb_marks_ms().items()
    )
    assert min(score.sensitivity, score.predictivity) == 1
    assert score.unfound == 0
    assert -13 <= score.errors_ms(0).mean() <= 2
    assert (np.array([score.errors_ms(mark).std() for mark in range(3)]) <= [6.5, 11.6, 30.6]).all()


def test_the_paced_tank_beat_begins_after_its_spike(shared):
    beat = analyse(recordings.tank()).beats[0]
    assert beat.qrs_onset_ms == pytest.approx(75, abs=4)


def test_beats_in_mit_bih_record_100_match_their_labels(shared):
    import wfdb

    path = shared / "formats" / "wfdb" / "100"
    labels = wfdb.rdann(str(path), "atr")
    peaks_ms = labels.sample[np.isin(labels.symbol, list("NAV"))] / 0.36
    signals = signal_files.read(path).signals()
    peaks_ms = peaks_ms[peaks_ms < signals.potentials_uv.shape[1] / 0.36]
    beats = analyse(signals).beats
    assert (
        sum(beat.kind == "ventricular" for beat in beats)
        == (np.array(labels.symbol)[labels.sample < signals.samples] == "V").sum()
    )
    score = Score([(marks_ms(beats), np.tile(peaks_ms[:, None] - 40, 3))])
    assert min(score.sensitivity, score.predictivity) >= 0.998


@pytest.mark.parametrize("count", [2, 3, 12])
def test_the_baselines_spline_is_scipys_natural_cubic(count):
    rng, at = np.random.default_rng(count), np.arange(1000.0)
    knots, levels = np.sort(rng.uniform(50, 950, count)), rng.normal(size=(3, count))
    expected = CubicSpline(knots, levels, 1, "natural")(at.clip(knots[0], knots[-1]))
    np.testing.assert_allclose(natural_spline(knots, levels, at), expected, atol=1e-9)
