"""From parts of a signal to its ST trend: one path for files, stays and live signals."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from epimap.analysis import localisation
from epimap.core.trend import Step
from processing.atlas.placements import Placements
from processing.errors import InputError
from processing.layout import Layout
from processing.localisation import injury, st_change
from processing.localisation.findings import Finding
from processing.spans import Span
from processing.trend import parts
from processing.trend.change import Change, Tracker
from processing.trend.parts import MeanBeat, Part, Quality

BASELINE_MS = 60_000
_LONGEST_WAIT_MS = 300_000  # for a baseline's good minute, from its first good part
_SHORTEST_S, _LONGEST_S = 2, 86_400
_NOISY_UV = 40.0  # in the median lead's ST level
_FEWEST_GOOD = 0.6  # of the leads that the baseline has


def check_every(every_s: float) -> None:
    """Refuse a step that could hold no beat."""
    if not _SHORTEST_S <= every_s <= _LONGEST_S:
        raise InputError(f"--every must be {_SHORTEST_S} to {_LONGEST_S} seconds, not {every_s:g}.")


def cut(start_ms: float, end_ms: float) -> Iterator[Span]:
    """A step as equal parts, none of which is too long for one analysis."""
    count = max(math.ceil((end_ms - start_ms) / 1000 / parts.LONGEST_S - 1e-9), 1)
    edges_ms = np.linspace(start_ms, end_ms, count + 1).tolist()
    return pairwise(edges_ms)


def baseline_of(found: Sequence[Part]) -> MeanBeat | None:
    """The mean of the good parts that are like the middle one in QRS duration."""
    beats = [part.beat for part in found if part.beat and _is_quiet(part.beat)]
    if not beats:
        return None
    usual_ms = sorted(beat.qrs_ms for beat in beats)[(len(beats) - 1) // 2]
    return parts.pooled([beat for beat in beats if abs(beat.qrs_ms - usual_ms) < 20])


def _is_quiet(beat: MeanBeat) -> bool:
    return bool(np.median(beat.noise_uv2[np.isfinite(beat.potentials_uv[:, 0])]) < _NOISY_UV**2)


class Trend:
    """`add` each step's parts in turn, and then `finish`.

    Without a `baseline`, steps are held back until the first good minute has come, and then all
    come at once. `placements` is called when a site is first needed.
    """

    def __init__(
        self, layout: Layout, placements: Callable[[], Placements], baseline: MeanBeat | None = None
    ) -> None:
        self._layout, self._placements = layout, placements
        self._names = np.array(layout.names)[layout.torso]
        self._tracker = Tracker(baseline, layout) if baseline else None
        self._held: list[Sequence[Part]] = []

    def add(self, step: Sequence[Part]) -> list[Step]:
        """Return the steps that are now known."""
        if self._tracker:
            return [self._step(step)]
        if not self._held and baseline_of(step) is None:
            return [self._step(step)]
        self._held.append(step)
        good_ms = sum(part.end_ms - part.start_ms for part in self._for_baseline())
        waited_ms = step[-1].end_ms - self._held[0][0].start_ms
        return self.finish() if good_ms >= BASELINE_MS - 1 or waited_ms >= _LONGEST_WAIT_MS else []

    def finish(self) -> list[Step]:
        """Make do with as much baseline as there is, and return the steps that were held back."""
        used = self._for_baseline()
        if baseline := baseline_of(used):
            self._tracker = Tracker(baseline, self._layout)
        held, self._held = self._held, []
        return [
            replace(self._step(step), baseline=step[0].start_ms < used[-1].end_ms) for step in held
        ]

    def renew(self) -> list[Step]:
        """Take the next good minute as the baseline."""
        steps, self._tracker = self.finish(), None
        return steps

    def _for_baseline(self) -> list[Part]:
        good = [part for step in self._held for part in step if part.beat and _is_quiet(part.beat)]
        before_ms = np.cumsum([0, *(part.end_ms - part.start_ms for part in good)])
        return [
            part
            for part, ms in zip(good, before_ms, strict=False)
            if ms < BASELINE_MS - 1 and part.start_ms < good[0].start_ms + _LONGEST_WAIT_MS
        ]

    def _step(self, found: Sequence[Part]) -> Step:
        rates_bpm = [part.heart_rate_bpm for part in found if part.heart_rate_bpm]
        rate_bpm = round(float(np.mean(rates_bpm)), 1) if rates_bpm else None
        judged = [self._judged(part) for part in found]
        beats = [beat for _, beat in judged if beat]
        troubles = Counter(quality for quality, beat in judged if not beat)
        step = Step(round(found[0].start_ms, 1), round(found[-1].end_ms, 1), Quality.GOOD, rate_bpm)
        # A long step has beats to spare for noise, but must not hide a rhythm that fills half of
        # it.
        spared = troubles[Quality.NOISY] + troubles[Quality.GAP]
        if not (beats and self._tracker) or troubles.total() - spared >= len(beats):
            return replace(
                step, quality=troubles.most_common(1)[0][0] if troubles else Quality.NOISY
            )
        beat = parts.pooled(beats)
        change = self._tracker.change(beat, step.end_ms - step.start_ms)
        largest = int(np.abs(change.uv).argmax())
        step = replace(
            step,
            st_change_uv=round(abs(float(change.uv[largest])), 1),
            lead=str(self._names[largest]),
            beats=beat.beats,
            noise_uv=round(float(np.sqrt(np.median(change.noise_uv2))), 1),
            estimated_leads=tuple(self._names[change.estimated].tolist()),
            change_uv=change.uv,
        )
        return self._located(step, change, self._tracker)

    def _judged(self, part: Part) -> tuple[Quality, MeanBeat | None]:
        if not (part.beat and self._tracker):
            return Quality.NOISY if part.beat else part.quality, None
        good = np.isfinite(part.beat.potentials_uv[self._layout.torso, 0])[self._tracker.known]
        if not _is_quiet(part.beat) or good.sum() < max(int(_FEWEST_GOOD * good.size), 1):
            return Quality.NOISY, None
        beat = self._tracker.aligned(part.beat)
        return Quality.GOOD if beat else Quality.NEW_QRS, beat

    def _located(self, step: Step, change: Change, tracker: Tracker) -> Step:
        if (step.st_change_uv or 0) < st_change.LEAST_CHANGE_UV["dense"]:
            return replace(step, finding=Finding.UNCHANGED)
        torso = self._layout.torso

        def in_all_leads(values: np.ndarray) -> np.ndarray:
            whole = np.zeros(torso.size, values.dtype)
            whole[torso] = values
            return whole

        by = localisation.locator(self._placements(), self._layout, in_all_leads(tracker.known))
        if by is None:
            return replace(step, finding=Finding.UNSURE)
        before_uv, change_uv = (
            by.used.of(in_all_leads(uv)) for uv in (tracker.before_uv, change.uv)
        )
        noise_uv2 = by.covariance(in_all_leads(change.noise_uv2)[by.used.rows])
        finding, departure = by.compare(before_uv + change_uv, before_uv, noise_uv2, change.moved)
        step = replace(step, finding=finding)
        if finding is not Finding.ELEVATION:
            return step
        site = by.doubted(injury.locate(by.scan, departure.map_uv, departure.noise_uv2)[0])[0]
        return replace(
            step, wall=site.wall, extent_percent=round(site.extent_percent or 0, 1), site=site
        )
