"""The analysis of signals that come in blocks of any size.

They are cut again into segments at fixed samples, so the result cannot depend on the blocks. Each
segment is analysed with a margin on both sides, and keeps only what lies in its own time.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from processing import spans
from processing.analysis import leads
from processing.analysis.beats import interpret
from processing.analysis.segment import Cluster, Segment, Settings, analyse_segment
from processing.arrays import Floats, median
from processing.rhythm.beat_table import BeatTable
from processing.rhythm.morphologies import Catalogue, Entry
from processing.signals.results import Fault, SignalAnalysis, Signals
from processing.spans import Span

SEGMENT_S, MARGIN_S = 10, 2
_SAME_BEAT_MS = 150


def segment_bounds(number: int, rate_hz: float, samples: int) -> tuple[int, int]:
    """A segment's first sample and the one after its last. A short remainder joins the last."""
    start, stop, latest = (round((number + n) * SEGMENT_S * rate_hz) for n in (0, 1, 1.5))
    return start, stop if samples >= latest else samples


class Analyser:
    """`feed` it each block in turn, and then `finish`."""

    def __init__(self, settings: Settings) -> None:
        self.entries: list[Entry] = []
        self._catalogue = Catalogue()
        self._settings = settings
        self._held: list[Signals] = []
        self._first = self._fed = self._segments = 0  # the first sample held, and the next to come
        self._last_beat_ms = -np.inf
        self._tables: list[BeatTable] = []
        self._faults: list[Fault] = []
        self._verdicts: list[Fault] = []
        self._lost_ms: list[Span] = []
        self._disturbed_ms: list[Span] = []
        self._oscillating_ms: list[Span] = []
        self._periodic_ms: list[Span] = []
        self._bad_references: list[bool] = []
        self._swings_uv: list[float] = []
        self._only_uv: Floats | None = None

    def feed(self, block: Signals) -> None:
        """Take the next samples, with NaN for any that were lost."""
        self._held.append(block)
        self._fed += block.samples
        while (bounds := segment_bounds(self._segments, block.rate_hz, self._fed))[1] < self._fed:
            self._analyse(*bounds)

    def finish(self, weights: Sequence[float] | None = None) -> SignalAnalysis:
        """Analyse what is left, and sum up."""
        rate_hz, count = self._held[0].rate_hz, len(self._held[0].layout.names)
        start, stop = segment_bounds(self._segments, rate_hz, self._fed)
        if any(block.samples for block in self._held):
            self._analyse(start, stop)
        end_ms = 1000 * self._fed / rate_hz
        disturbed_ms = spans.merged(self._disturbed_ms, 1e-6)
        gaps_ms = spans.merged(self._lost_ms + disturbed_ms, 1e-6)
        by_lead = leads.spans_by_lead(self._faults, count)
        beats, rhythm, unseen_ms = interpret(
            self.beat_table,
            self.entries,
            spans.without(spans.merged(self._oscillating_ms, 1e-6), gaps_ms),
            spans.merged(self._periodic_ms, 1e-6),
            spans.merged(gaps_ms + self._blind_ms(by_lead)),
            end_ms,
            weights,
        )
        return SignalAnalysis(
            leads.reasons(self._verdicts, count, gaps_ms, end_ms),
            tuple(spans.merged(own + gaps_ms, 1e-6) for own in by_lead),
            beats,
            rhythm,
            gaps_ms,
            disturbed_ms,
            unseen_ms,
            bool(np.mean(self._bad_references) > 0.25),
            float(median(np.array(self._swings_uv))),
            self._only_uv,
        )

    @property
    def beat_table(self) -> BeatTable:
        """The beats so far."""
        return BeatTable.joined(self._tables)

    def _blind_ms(self, by_lead: list[list[Span]]) -> list[Span]:
        """Where no lead is good, a stretch with no beats may not be a pause."""
        times_ms = self.beat_table.times_ms
        beating_ms = spans.merged((ms - 1000, ms + 1000) for ms in times_ms.tolist())
        return spans.without(leads.shared(by_lead), beating_ms)

    def _analyse(self, start: int, stop: int) -> None:
        held = _joined(self._held)
        margin = round(MARGIN_S * held.rate_hz)
        first = max(start - margin, 0)
        found = analyse_segment(
            held.read(first - self._first, stop + margin - self._first), self._settings
        )
        last = stop == self._fed
        self._keep(
            found, *(1000 * sample / held.rate_hz for sample in (first, start, stop)), last=last
        )
        self._only_uv = found.preprocessed_uv if last and not start else None
        kept = stop if last else stop - margin
        self._held, self._first = [held.read(kept - self._first, held.samples)], kept
        self._segments += 1

    def _keep(
        self, found: Segment, zero_ms: float, start_ms: float, stop_ms: float, *, last: bool
    ) -> None:
        def own(times_ms: Sequence[Span]) -> list[Span]:
            return spans.clipped(
                [(a + zero_ms, b + zero_ms) for a, b in times_ms], start_ms, stop_ms
            )

        for kept, faults in ((self._faults, found.faults), (self._verdicts, found.verdicts)):
            kept += [
                Fault(f.lead, *span, f.reason)
                for f in faults
                for span in own([(f.start_ms, f.stop_ms)])
            ]
        self._lost_ms += own(found.gaps_ms)
        self._disturbed_ms += own(found.disturbed_ms)
        self._oscillating_ms += own(found.oscillating_ms)
        self._periodic_ms += own(found.periodic_ms)
        self._bad_references.append(found.bad_reference)
        self._swings_uv.append(found.swing_uv)
        # The two segments may place a beat on their border a little differently.
        from_ms = max(start_ms - _SAME_BEAT_MS, self._last_beat_ms + _SAME_BEAT_MS)
        times_ms = [cluster.template.times_ms + zero_ms for cluster in found.clusters]
        owned = [
            (cluster, mine)
            for cluster, ms in zip(found.clusters, times_ms, strict=True)
            if (mine := (ms >= from_ms) & ((ms < stop_ms) | last)).any()
        ]
        entries = self._catalogue.enter([(each.wave_uv, int(mine.sum())) for each, mine in owned])
        tables = []
        for (cluster, mine), entry in zip(owned, entries, strict=True):
            tables.append(_table(cluster, zero_ms, len(self.entries), entry.morphology).only(mine))
            self.entries.append(entry)
        if tables:
            self._tables.append(BeatTable.joined(tables))
            self._last_beat_ms = self._tables[-1].times_ms[-1]


def _table(cluster: Cluster, zero_ms: float, number: int, morphology: int) -> BeatTable:
    template, count = cluster.template, cluster.template.times_ms.size
    return BeatTable(
        template.times_ms + zero_ms,
        cluster.marks_ms + zero_ms,
        template.paced,
        cluster.whole,
        cluster=np.full(count, number),
        morphology=np.full(count, morphology),
        alike=np.full(count, count),
        qrs_ms=np.full(count, template.qrs_ms),
        sharpness_hz=np.full(count, cluster.sharpness_hz),
        has_p_wave=np.full(count, np.isfinite(template.p_onset_ms)),
    )


def _joined(blocks: list[Signals]) -> Signals:
    if len(blocks) == 1:
        return blocks[0]
    return replace(
        blocks[0],
        potentials_uv=np.hstack([block.potentials_uv for block in blocks]),
        saturated=np.hstack([block.saturated for block in blocks]),
    )
