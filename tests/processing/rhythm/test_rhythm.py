"""Kinds of beat, episodes of rhythm, and the measurements and maps that they withhold."""

import numpy as np
import pytest

from processing import jacket
from processing.analysis.measurements import measure
from processing.analysis.methods import analyse
from processing.signals.results import Rhythm
from tests import rhythm_records as real
from tests.support import epimap, epimap_json, poppler, write_edf
from tests.synthetic import ecg

LEADS = [1, 2, 12, 64, 256]


def episodes(signals):
    return [
        (e.kind, round(e.start_ms / 1000), round(e.end_ms / 1000)) for e in analyse(signals).rhythm
    ]


def fibrillation(time_ms):
    """Three oscillators near 5 Hz, whose phases and sizes wander."""
    knots = np.random.default_rng(3).normal(size=(6, 60))
    wander = np.array([np.interp(time_ms, np.arange(60) * 300, row) for row in knots])
    return 400 * (1 + 0.4 * wander[:3]) * np.sin(2 * np.pi * 0.005 * time_ms + 1.6 * wander[3:])


@pytest.mark.parametrize("leads", LEADS)
def test_fibrillation_is_chaotic_and_has_no_measurements_and_no_bad_lead(leads):
    found = analyse(ecg([], leads=leads, extra=fibrillation))
    assert found.during(Rhythm.CHAOTIC, Rhythm.WIDE_FAST) == [(0, 10_000)]
    assert not any(found.reasons)
    assert measure(found).qt_ms is None
    if leads > 1:  # in one lead, some seconds of it pass for flutter
        assert found.during(Rhythm.CHAOTIC) == [(0, 10_000)]
        assert not any(vars(measure(found)).values())


@pytest.mark.parametrize("leads", LEADS)
def test_a_wide_tachycardia_keeps_its_rate_and_loses_its_qt(leads):
    signals = ecg(np.arange(100, 9900, 330.0), leads=leads, qrs_ms=170, qt_ms=325, p_uv=0)
    assert episodes(signals) == [("wide-fast", 0, 10)]
    measured = measure(analyse(signals))
    assert measured.heart_rate_bpm == pytest.approx(60_000 / 330, rel=0.02)
    assert measured.qt_ms is measured.qtc_bazett_ms is measured.pr_ms is None


@pytest.mark.parametrize("leads", [2, 12, 64])
def test_group_1_is_the_conducted_beat_though_a_run_outnumbers_it(leads):
    onsets_ms = [400, 1200, 2000, *np.arange(2500, 8400, 450), 9300]
    signals = ecg(onsets_ms, leads=leads, ectopic=range(3, 17))
    found = analyse(signals)
    own, run = [(1, "conducted")], [(2, "ventricular")]
    assert [(beat.group, beat.kind) for beat in found.beats] == own * 3 + run * 14 + own
    assert found.during(Rhythm.WIDE_FAST) == [pytest.approx((2500, 8700), abs=600)]
    assert measure(found).ectopic_beats == 14
    assert measure(found).qt_ms == pytest.approx(390, abs=20)


@pytest.mark.parametrize("leads", LEADS)
def test_bigeminy_with_one_more_ectopic_beat_keeps_the_conducted_qrs(leads):
    onsets_ms = np.sort([*np.arange(200, 9900, 1500), *np.arange(1200, 9000, 1500)])
    found = analyse(ecg(onsets_ms, leads=leads, ectopic=range(0, 13, 2)))
    assert measure(found).qrs_ms == pytest.approx(90, abs=10)
    assert (measure(found).ectopic_beats, found.rhythm) == (7, ())


@pytest.mark.parametrize("leads", [1, 12, 64])
@pytest.mark.parametrize(("first_s", "last_s"), [(0, 4), (3, 7), (6, 10)])
def test_a_pause_is_found_at_either_end_too_and_blames_no_lead(leads, first_s, last_s):
    onsets_ms = [ms for ms in range(1000, 9600, 1000) if not first_s < ms / 1000 < last_s]
    signals = ecg(onsets_ms, leads=leads)
    assert episodes(signals) == [("pause", first_s, last_s)]
    assert not any(analyse(signals).reasons)


@pytest.mark.parametrize("leads", [1, 12, 64])
def test_atrial_fibrillation_is_irregular_and_has_no_pr(leads):
    onsets_ms = 300 + np.cumsum(np.random.default_rng(1).uniform(420, 950, 13))
    found = analyse(
        ecg(
            onsets_ms,
            leads=leads,
            p_uv=0,
            qt_ms=330,
            extra=lambda ms: 40 * np.sin(ms / 26 + np.sin(ms / 300)),
        )
    )
    assert [each.kind for each in found.rhythm] == ["irregular"]
    assert (measure(found).pr_ms, measure(found).ectopic_beats) == (None, 0)


@pytest.mark.parametrize("bpm", [45, 75, 110])
def test_pr_and_both_corrections_of_qt(bpm):
    found = analyse(ecg(np.arange(400, 9500, 60_000 / bpm), qt_ms=360))
    measured, rr_s = measure(found), 60 / bpm
    assert found.rhythm == ()
    assert measured.pr_ms == pytest.approx(150, abs=20)
    assert measured.qtc_bazett_ms == pytest.approx(360 / rr_s ** (1 / 2), abs=20)
    assert measured.qtc_fridericia_ms == pytest.approx(360 / rr_s ** (1 / 3), abs=20)


@pytest.mark.parametrize("leads", [2, 45])
@pytest.mark.parametrize("bpm", [60, 90, 110, 120, 135])
def test_a_long_qt_is_measured_withheld_or_doubted_but_never_passes_for_a_short_one(bpm, leads):
    rr_ms = 60_000 / bpm
    for qtc_ms in (380, 460, 520, 560):
        qt_ms = qtc_ms * np.cbrt(rr_ms / 1000)
        measured = measure(analyse(ecg(np.arange(300, 9700, rr_ms), leads=leads, qt_ms=qt_ms)))
        trusted = measured.qt_ms is not None and not measured.unclear_t_end
        if trusted:
            assert measured.qt_ms == pytest.approx(qt_ms, abs=20)
        else:
            assert qt_ms > rr_ms - 180, "the T wave ends well before the P wave"


def test_a_t_wave_that_an_ectopic_beat_cuts_short_is_doubted_wherever_qt_is_shown(tmp_path):
    onsets_ms = np.add.outer(np.arange(300, 9000, 1600), [0, 500]).ravel()
    signals = ecg(onsets_ms, leads=45, qt_ms=400, ectopic=range(1, onsets_ms.size, 2))
    path = write_edf(tmp_path / "bigeminy.edf", jacket.LEADS[:45], signals.potentials_uv, 500)
    assert "(T end unclear)" in epimap("analyse", path).stdout
    assert any("QT is uncertain" in said for said in epimap_json("analyse", path)[0]["warnings"])
    epimap("export", path, "--table", tmp_path / "table.csv")
    assert "QT is uncertain" in (tmp_path / "table.csv").read_text("utf-8-sig")
    epimap("report", path, "--out", tmp_path / "report.pdf")
    first_page = poppler("pdftotext", "-l", 1, tmp_path / "report.pdf", "-")
    assert first_page.count("T end unclear") == 2  # beside QT and QTc


def test_every_command_withholds_or_warns(tmp_path):
    def saved(name, signals):
        return write_edf(tmp_path / name, jacket.LEADS[:45], signals.potentials_uv, 500)

    chaotic = saved("chaotic.edf", ecg([], leads=45, extra=fibrillation))
    fast = saved(
        "fast.edf", ecg(np.arange(100, 9900, 330.0), leads=45, qrs_ms=170, qt_ms=325, p_uv=0)
    )
    assert "chaotic" in epimap("map", chaotic, "--at", 30, status=2).stderr
    assert "Chaotic rhythm with no QRS throughout" in epimap("analyse", chaotic).stderr
    for arguments in (["--at", "J+60"], ["--at", 30, "--surface", "epicardium"]):
        assert any(
            "Wide, fast" in said for said in epimap_json("map", fast, *arguments)[0]["warnings"]
        )
    assert epimap_json("vcg", fast)[0]["qrs_t_angle_deg"] is None
    epimap("export", chaotic, fast, "--table", tmp_path / "table.csv")
    heading, *rows = (
        line.split(",") for line in (tmp_path / "table.csv").read_text("utf-8-sig").splitlines()
    )
    cells = [
        [row[heading.index(name)] for name in ("qt_ms", "st_highest_uv", "rhythm")] for row in rows
    ]
    assert cells == [["", "", "chaotic"], ["", "", "wide-fast"]]


@pytest.mark.parametrize("spread", [lambda signals: signals, real.on_jacket], ids=["two", "jacket"])
def test_real_fibrillation_and_tachycardia_are_named_and_other_rhythms_are_not(shared, spread):
    named = {"VF": [], "VT": [], "sinus": []}
    for name in real.names("vfdb"):
        for label, found in named.items():
            if (name, label) == ("418", "sinus"):  # wide, at 120 a minute, between runs of flutter
                continue
            starts_s = [s for s, own in real.rhythm_windows("vfdb", name) if own == label]
            for start_s in starts_s[:: max(len(starts_s) // 3, 1)]:
                signals = spread(real.excerpt("vfdb", name, start_s, start_s + 10))
                found.append(bool(analyse(signals).during(Rhythm.CHAOTIC, Rhythm.WIDE_FAST)))
    assert np.mean(named["VF"]) >= 0.95
    assert np.mean(named["VT"]) >= 0.8
    assert np.mean(named["sinus"]) <= 0.05


def test_a_sick_heart_is_not_blamed_on_the_electrodes(shared):
    true = [name for name, is_true, _ in real.alarms() if is_true]
    blamed = [all(analyse(real.excerpt("icu-alarms", name, 10, 20)).reasons) for name in true]
    assert np.mean(blamed) <= 0.02


@pytest.mark.parametrize(
    ("name", "symbol", "kind"),
    [
        ("119", "V", "ventricular"),
        ("109", "L", "conducted"),
        ("102", "/", "paced"),
        ("107", "/", "paced"),
    ],
)
def test_mit_bih_beats_get_their_cardiologists_kind(shared, name, symbol, kind):
    time_ms, symbols, _ = real.beat_labels(name)
    beats = analyse(real.excerpt("mitdb", name, 0, 180)).beats
    nearest = [np.abs(time_ms - beat.qrs_onset_ms - 50).argmin() for beat in beats]
    agree = (symbols[nearest] == symbol) == np.array([beat.kind == kind for beat in beats])
    assert agree.mean() >= 0.95
