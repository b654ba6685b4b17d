import numpy as np
import pytest

from processing.errors import InputError
from processing.maps import time_windows
from processing.signals.averaging import AveragedBeat

TIME_MS = np.arange(-248.0, 700, 8)
RAMP = AveragedBeat(np.array([2 * TIME_MS + 5]), TIME_MS, qrs_ms=93.5, qt_ms=401, beats=[])


@pytest.mark.parametrize(
    ("name", "start", "end"),
    [
        ("qrs", 0, 93.5),
        ("ST", 93.5, 173.5),
        ("st-t", 93.5, 401),
        ("QRST", 0, 401),
        ("-20:33.3", -20, 33.3),
        ("1:2", 1, 2),
    ],
)
def test_integrals_of_a_ramp_are_exact_between_samples(name, start, end):
    area = time_windows.integral(RAMP, name).of(RAMP.potentials_uv)
    assert area == pytest.approx(end**2 - start**2 + 5 * (end - start))


@pytest.mark.parametrize(
    ("when", "times_ms"), [("31", [31]), ("J + 60", [153.5]), ("10:30:10", [10, 20, 30])]
)
def test_instants_are_read_between_samples(when, times_ms):
    values = [span.of(RAMP.potentials_uv)[0] for span in time_windows.instants(RAMP, when)]
    assert values == pytest.approx(2 * np.array(times_ms) + 5)


@pytest.mark.parametrize("when", ["", "nan", "soon", "900", "1:2", "0:50:0", "50:0:10", "0:9:1e-9"])
def test_an_impossible_time_is_refused(when):
    with pytest.raises(InputError):
        time_windows.instants(RAMP, when)
