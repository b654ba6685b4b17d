import numpy as np
import pytest

from acquisition.timestamps import Numberer


def numbers(chunks):
    """From pairs of when each chunk comes and its samples' times."""
    numberer = Numberer(1000)
    runs = [
        run
        for now_s, times_s in [*chunks, (99, []), (100, [])]
        for run in numberer.add(np.array(times_s), now_s)
    ]
    return np.concatenate([start + np.arange(count) for start, count in runs])


@pytest.mark.parametrize("lost", [1, 7, 300])
def test_with_exact_times_even_one_dropped_sample_is_a_gap(lost):
    sent = np.delete(np.arange(4000), np.arange(1510, 1510 + lost))
    chunks = [(part[-1] / 1000, 5e4 + part / 1000) for part in np.array_split(sent, 190)]
    np.testing.assert_array_equal(numbers(chunks), sent)


def stamped_on_sending(parts, sent_s):
    return [
        (now_s, now_s - (part[-1] - part) / 1000) for part, now_s in zip(parts, sent_s, strict=True)
    ]


def test_jitter_a_slow_clock_and_a_stall_that_is_made_up_are_no_gap():
    parts = np.arange(8000).reshape(-1, 20)
    sent_s = 1.002 * parts[:, -1] / 1000 + np.random.default_rng(0).exponential(0.008, len(parts))
    sent_s[150] += 1.5
    found = numbers(stamped_on_sending(parts, np.maximum.accumulate(sent_s)))
    np.testing.assert_array_equal(found, np.arange(8000))


def test_a_drop_shows_through_jitter():
    parts = np.delete(np.arange(8000).reshape(-1, 20), np.arange(200, 220), axis=0)
    sent_s = parts[:, -1] / 1000 + np.random.default_rng(0).exponential(0.004, len(parts))
    found = numbers(stamped_on_sending(parts, sent_s))
    assert np.flatnonzero(np.diff(found) > 1).tolist() == [3999]
    assert found[-1] == pytest.approx(7999, abs=15)
