from dataclasses import replace

import numpy as np
import pytest

from processing.analysis.methods import analyse
from processing.signals.results import Reason, good_leads
from tests import recordings
from tests.synthetic import ecg


def bad_leads(signals):
    return {n: why for n, why in enumerate(analyse(signals).reasons) if why}


def cut(signals, start, stop):
    leads_uv, saturated = signals.potentials_uv[:, start:stop], signals.saturated[:, start:stop]
    return replace(signals, potentials_uv=leads_uv.copy(), saturated=saturated.copy())


@pytest.fixture
def human(shared):
    return cut(recordings.human(), 0, None)


@pytest.mark.parametrize("leads", [12, 48])
@pytest.mark.parametrize(
    ("reason", "spoil"),
    [
        (Reason.FLAT, lambda uv, s: 0 * uv + 300),
        (Reason.SATURATED, lambda uv, s: np.minimum(uv + 5200 * (s > 6), 5000)),
        (Reason.MAINS, lambda uv, s: uv + 400 * np.sin(2 * np.pi * 60 * s)),
        (Reason.MUSCLE, lambda uv, s: uv + np.random.default_rng(0).normal(0, 250, s.size)),
        (Reason.MOTION, lambda uv, s: uv + 900 * np.sin(2 * np.pi * 3.1 * s) * (np.sin(s) > 0.3)),
        (Reason.BASELINE_WANDER, lambda uv, s: uv + 2000 * np.sin(2 * np.pi * 0.12 * s)),
        (Reason.MISSING, lambda uv, s: uv * np.nan),
    ],
)
def test_each_fault_is_given_its_own_name_and_a_remedy(leads, reason, spoil):
    signals = ecg(np.arange(400, 9500, 803), leads=leads)
    signals.potentials_uv[5] = spoil(signals.potentials_uv[5], np.arange(5000) / 500)
    assert bad_leads(signals) == {5: reason}
    assert reason.remedy.endswith(".")


@pytest.mark.parametrize("dead", [0, 10, 30, 47, 48])
def test_any_number_of_leads_may_be_bad(dead):
    signals = ecg(np.arange(400, 9500, 803), leads=48)
    signals.potentials_uv[:dead] = 0
    findings = analyse(signals)
    assert good_leads(findings.reasons).sum() == 48 - dead
    assert len(findings.beats) == 12 * (dead < 48)


def test_clean_recordings_lose_no_lead_whole_or_a_second_at_a_time(human):
    for signals in (human, recordings.tank(), recordings.tank(10)):
        assert bad_leads(signals) == {}
        assert not analyse(signals).bad_reference
    for start in range(0, 9000, 450):
        assert bad_leads(cut(human, start, start + 1000)) == {}


def test_the_broken_bordeaux_lead_is_caught(shared):
    assert (
        list(bad_leads(recordings.bordeaux())) == np.load(shared / "bordeaux.npz")["bad"].tolist()
    )


@pytest.mark.parametrize("samples", [2000, 10_000])
def test_faults_of_real_noise_are_caught_live_and_whole(human, samples):
    rng, outcomes = np.random.default_rng(7), []
    for fault in recordings.FAULTS * 3:
        signals, leads = recordings.with_fault(cut(human, 0, samples), fault, rng)
        found = bad_leads(signals)
        assert set(found) <= set(leads)
        outcomes.append(len(found) == len(leads))
    assert np.mean(outcomes) >= 0.95


def test_swapped_leads_disagree_with_their_neighbours_and_a_floating_one_is_off(human):
    human.potentials_uv[[7, 22]] = human.potentials_uv[[22, 7]]
    human.potentials_uv[17] = np.random.default_rng(0).normal(0, 8, 10_000)
    assert bad_leads(human) == {7: Reason.DISAGREES, 17: Reason.OFF, 22: Reason.DISAGREES}


@pytest.mark.parametrize("lead", [7, 12, 17])
def test_a_true_local_peak_is_not_a_fault(human, human_truth, lead):
    """An injury current 5 cm under one electrode."""
    at_mm = human.layout.positions_mm[:45]
    field = (1 + np.square(at_mm - at_mm[lead]).sum(axis=1) / 50**2) ** -1.5
    after_ms = np.arange(10_000)[:, None] - human_truth["qrs_onsets_ms"]
    injury_uv = 900 * np.exp(-(((after_ms - 190) / 120) ** 4)).sum(axis=1)
    human.potentials_uv[:45] += np.outer(field, injury_uv)
    assert bad_leads(human) == {}


@pytest.mark.parametrize("noise", ["em", "ma", "hum"])
def test_a_bad_reference_is_named_and_the_leads_are_not_blamed(human, human_truth, noise):
    if noise == "hum":
        human.potentials_uv[:] += 400 * np.sin(2 * np.pi * 0.05 * np.arange(10_000))
    else:
        human.potentials_uv[:] += 300 * recordings.real_noise(
            noise, human, np.random.default_rng(1)
        )
    findings = analyse(human)
    assert findings.bad_reference
    assert not any(findings.reasons)
    onsets_ms = [beat.qrs_onset_ms for beat in findings.beats]
    assert onsets_ms == pytest.approx(human_truth["qrs_onsets_ms"], abs=5)


def test_cinc_2011_leads_are_judged_as_they_were_labelled(shared):
    judged = [
        (good_leads(analyse(signals).reasons)[live], bad[live])
        for signals, bad, live in recordings.cinc()
    ]
    kept, bad = (np.hstack(column) for column in zip(*judged, strict=True))
    assert (~kept[bad]).mean() >= 0.88
    assert kept[~bad].mean() >= 0.97
