import numpy as np
import pytest

from epimap.io import signal_files
from processing.layout import Layout
from processing.signals import classic
from processing.signals.results import Reason, Signals

RATES = (1000, 500, 250, 125)


def triangles(rate_hz, onsets_ms=(400, 1200, 2000), rise_ms=40, height_uv=1500):
    time_ms = np.arange(0, 2600, 1000 / rate_hz)
    beats = sum(np.clip(1 - np.abs(time_ms - o - rise_ms) / rise_ms, 0, 1) for o in onsets_ms)
    return height_uv * np.outer([1, -1, 0.8, -1.2], beats)


def onsets(potentials_uv, rate_hz):
    levelled = classic.remove_baseline(potentials_uv, rate_hz)
    return [beat.qrs_onset_ms for beat in classic.find_beats(levelled, rate_hz)]


def judge(potentials_uv, rate_hz):
    layout = Layout(tuple(map(str, range(len(potentials_uv)))))
    return classic.assess_leads(
        Signals(potentials_uv, rate_hz, layout, np.abs(potentials_uv) >= 5000)
    )


def test_the_baseline_is_the_resting_level_not_the_mean():
    assert classic.histogram_baseline(triangles(1000)[0] + 300) == (300, True)


@pytest.mark.parametrize("rate_hz", RATES)
def test_each_rule_catches_its_fault(rate_hz):
    leads = triangles(rate_hz)
    leads[1, 40] = 5000
    leads[2] += np.linspace(-2000, 2000, leads.shape[1])
    leads[3, :2] = -3000, -1000
    assert judge(leads, rate_hz) == (None, Reason.SATURATED, Reason.NOISY, Reason.NO_CONTACT)


def test_starting_inside_a_tall_qrs_is_not_lost_contact():
    assert judge(triangles(125, (-8, 800, 1600), height_uv=3500), 125) == (None,) * 4


@pytest.mark.parametrize("rate_hz", RATES)
def test_onsets_of_a_real_beat_are_within_10_ms_at_every_rate(shared, human_truth, rate_hz):
    potentials_uv = signal_files.read(shared / "human-jacket.edf").signals().potentials_uv
    found = onsets(potentials_uv[:, :: 1000 // rate_hz], rate_hz)
    assert found == pytest.approx(human_truth["qrs_onsets_ms"], abs=10)


@pytest.mark.parametrize("rate_hz", RATES)
def test_a_slow_qrs_is_found_on_the_second_pass(rate_hz):
    assert onsets(triangles(rate_hz, rise_ms=90, height_uv=1200), rate_hz) == pytest.approx(
        [400, 1200, 2000], abs=8
    )


def test_a_spike_is_not_a_beat_and_a_gap_hides_only_its_own():
    leads = triangles(1000)
    leads[:, 150:153] += 2000
    leads[:, 1150:1300] = np.nan
    assert onsets(leads, 1000) == pytest.approx([400, 2000], abs=2)
