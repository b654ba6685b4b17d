"""Found beats against marked ones."""

import numpy as np

MARKS = ("onset", "offset", "T end")
_SAME_BEAT_MS = 150


def marks_ms(beats):
    rows = [(beat.qrs_onset_ms, beat.qrs_offset_ms, beat.t_end_ms) for beat in beats]
    return np.array(rows, dtype=float).reshape(-1, 3)


class Score:
    """From pairs of found and marked beats x 3. Beats beyond the marked ones are not false."""

    def __init__(self, pairs):
        self.marked = self.false = self.unfound = 0
        differences = [np.empty((0, 3))]
        for found, marked in pairs:
            self.marked += len(marked)
            first, last = marked[0, 0] - _SAME_BEAT_MS, marked[-1, 0] + _SAME_BEAT_MS
            free = [beat for beat in found if first <= beat[0] <= last]
            for beat in marked:
                away = [abs(other[0] - beat[0]) for other in free]
                if away and min(away) <= _SAME_BEAT_MS:
                    match = free.pop(np.argmin(away))
                    differences.append([match - beat])
                    self.unfound += (np.isnan(match) & np.isfinite(beat)).sum()
            self.false += len(free)
        self._differences = np.vstack(differences)
        self.sensitivity = len(self._differences) / self.marked
        self.predictivity = len(self._differences) / max(len(self._differences) + self.false, 1)

    def errors_ms(self, mark):
        return self._differences[np.isfinite(self._differences[:, mark]), mark]

    def __str__(self):
        errors = {name: self.errors_ms(mark) for mark, name in enumerate(MARKS)}
        parts = [f"{name} {e.mean():+.1f} / {e.std():.1f}" for name, e in errors.items() if e.size]
        return (
            f"sensitivity {self.sensitivity:.2%}, predictivity {self.predictivity:.2%}, "
            f"{', '.join(parts)}, marks not found {self.unfound}"
        )
