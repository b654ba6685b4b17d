"""The part of a beat that a map shows, as weights on its samples."""

from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import Floats
from processing.errors import InputError
from processing.signals.averaging import AveragedBeat

INTEGRALS = ("qrs", "st", "st-t", "qrst")
ST_LEVEL = "j+60"
_ST_LEVEL_MS = 60
_ST_MS = 80
_MOST_MAPS = 1000


@dataclass(frozen=True)
class TimeWindow:
    """An instant of a beat, or an integral over part of it."""

    title: str
    unit: str
    weights: Floats
    extent_ms: tuple[float, ...]  # one time, or two

    def of(self, potentials_uv: Floats) -> Floats:
        """Reduce rows x the beat's samples to one value a row."""
        used = self.weights != 0  # a gap elsewhere in the beat must not spoil the map
        return np.asarray(potentials_uv[..., used] @ self.weights[used])


def instant(beat: AveragedBeat, at_ms: float) -> TimeWindow:
    """The potentials `at_ms` after QRS onset."""
    _check_covered(beat, at_ms)
    samples = np.arange(beat.time_ms.size)
    weights = np.maximum(1 - np.abs(samples - np.interp(at_ms, beat.time_ms, samples)), 0)
    side = "before" if at_ms < 0 else "after"
    return TimeWindow(f"{abs(at_ms):.4g} ms {side} QRS onset", "uV", weights, (at_ms,))


def peak_ms(beat: AveragedBeat, potentials_uv: Floats) -> float:
    """The instant of the QRS at which these leads are largest."""
    within = (beat.time_ms >= 0) & (beat.time_ms <= (beat.qrs_ms or 100))
    power = np.nansum(np.square(potentials_uv), axis=0)
    return float(beat.time_ms[(power * within).argmax()])


def st_level(beat: AveragedBeat) -> TimeWindow:
    """The potentials 60 ms after the J point, which is the QRS offset."""
    at_ms = _known(beat.qrs_ms, "QRS offset") + _ST_LEVEL_MS
    return replace(instant(beat, at_ms), title="ST level at J + 60 ms")


def interval(beat: AveragedBeat, from_ms: float, to_ms: float, name: str = "") -> TimeWindow:
    """The integral, in uV ms, of the straight lines between the samples."""
    _check_covered(beat, from_ms)
    _check_covered(beat, to_ms)
    if from_ms >= to_ms:
        raise InputError(f"An interval must end after it starts, not {from_ms:g}:{to_ms:g}.")
    step_ms = beat.time_ms[1] - beat.time_ms[0]
    away = np.clip((np.array([[from_ms], [to_ms]]) - beat.time_ms) / step_ms, -1, 1)
    before, through = away - away * np.abs(away) / 2  # each sample's triangle, up to each end
    title = f"{name} integral, {from_ms:.0f} to {to_ms:.0f} ms".strip()
    return TimeWindow(title, "uV ms", (through - before) * step_ms, (from_ms, to_ms))


def integral(beat: AveragedBeat, name: str) -> TimeWindow:
    """One of `INTEGRALS`, or `FROM:TO` in ms after QRS onset."""
    key = name.strip().lower().replace("_", "-").replace("stt", "st-t")
    if key not in INTEGRALS:
        try:
            from_ms, to_ms = map(float, key.split(":"))
        except ValueError:
            raise InputError(
                f"The integral must be {', '.join(INTEGRALS)} or FROM:TO in ms, not {name!r}."
            ) from None
        return interval(beat, from_ms, to_ms)
    from_ms = 0 if key.startswith("qrs") else _known(beat.qrs_ms, "QRS offset")
    if key == "qrs":
        to_ms = _known(beat.qrs_ms, "QRS offset")
    elif key == "st":
        to_ms = from_ms + _ST_MS
    else:
        to_ms = min(_known(beat.qt_ms, "T end"), beat.time_ms[-1])
    return interval(beat, from_ms, to_ms, key.upper())


def instants(beat: AveragedBeat, when: str) -> list[TimeWindow]:
    """One time in ms, `ST_LEVEL`, or a sequence `FROM:TO:STEP`."""
    if when.replace(" ", "").lower() == ST_LEVEL:
        return [st_level(beat)]
    try:
        if ":" in when:
            first, last, step = map(float, when.split(":"))
            if not 0 <= (last - first) / step < _MOST_MAPS:
                raise InputError(f"A sequence holds 1 to {_MOST_MAPS} maps, unlike {when}.")
            times_ms = np.arange(first, last + step / 1e6, step).tolist()
        else:
            times_ms = [float(when)]
    except InputError:
        raise
    except (ValueError, ZeroDivisionError):
        raise InputError(f"A time must be MS, FROM:TO:STEP or J+60, not {when!r}.") from None
    return [instant(beat, at_ms) for at_ms in times_ms]


def _known(mark_ms: float | None, name: str) -> float:
    if mark_ms is None:
        raise InputError(f"This beat has no {name}. Give the time or the interval in ms.")
    return mark_ms


def _check_covered(beat: AveragedBeat, at_ms: float) -> None:
    first_ms, last_ms = beat.time_ms[[0, -1]]
    if not first_ms <= at_ms <= last_ms:
        raise InputError(
            f"{at_ms:g} ms is outside the beat. Choose a time from {first_ms:g} to {last_ms:g} ms."
        )
