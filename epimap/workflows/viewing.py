"""A recording made ready for the window, so that moving through it takes no time."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from epimap.analysis import derived_ecg, vectorcardiogram
from epimap.analysis.analysed import AnalysedRecording, AnalysisOptions, analyse, in_common
from epimap.analysis.body import BodyPotentials, st_range_uv
from epimap.analysis.epicardium import EpicardialPotentials, InverseOptions
from epimap.analysis.mapping import BeatChoice, Mapper
from epimap.core.entry import Entry
from epimap.core.location import Location
from epimap.core.maps import Map, combined
from epimap.core.recording import LONG_S, Recording
from epimap.core.torso_model import IMAGES, Ensemble
from epimap.core.trend import Mark, Step
from epimap.workflows import library, loading, locating, placing, trends
from epimap.workflows.locating import LocateRequest
from processing import jacket, lead_names
from processing.analysis.representative import baseline_corrected
from processing.arrays import Floats, rms
from processing.errors import InputError
from processing.layout import Layout
from processing.maps import time_windows
from processing.maps.rendering import SurfaceRenderer, triangulate
from processing.maps.time_windows import TimeWindow
from processing.signals.results import DENSE_LEADS, Kind, good_leads
from processing.torso import regions, trunk, wrapping
from processing.torso.surface import Surface

if TYPE_CHECKING:  # a file needs no archive, and SQLAlchemy is slow to load
    from epimap.archive.database import Archive

_SHOWN_MS = 60_000
MOMENT_S = 10
_MOST_LEVELS = 24
INSTANT = "instant"
WHEN = {
    INSTANT: "At the cursor",
    time_windows.ST_LEVEL: "ST level, J + 60 ms",
    **{name: f"{name.upper()} integral" for name in time_windows.INTEGRALS},
}


class Viewer:
    """One beat on both surfaces. `body` or `heart` is None if `why_not` says so.

    Making one does all the slow work, so it belongs in a job and not on the window's thread.
    """

    def __init__(
        self,
        analysed: AnalysedRecording,
        ensemble: Ensemble,
        choice: BeatChoice = BeatChoice(),  # noqa: B008
    ) -> None:
        self.analysed, self.ensemble, self.choice = analysed, ensemble, choice
        self.body: BodyPotentials | None = None
        self.heart: EpicardialPotentials | None = None
        self.ecg = derived_ecg.sheet(analysed)
        self.loops: vectorcardiogram.Vectorcardiogram | None = None
        self.why_not = ""
        try:
            self._mapper = Mapper(analysed, choice, ensemble)
            self.body = self._mapper.body
            if self.body.layout.columns:
                self.loops = vectorcardiogram.derive(self.body)
            self.heart = self._mapper.heart
        except InputError as error:
            self.why_not = str(error)
        self.prepare("epicardium")

    def of_beat(self, choice: BeatChoice) -> Viewer:
        """The same recording at another beat."""
        return Viewer(self.analysed, self.ensemble, choice)

    def choices(self) -> dict[str, BeatChoice]:
        """The groups, then the first hundred beats, by their names on screen."""
        beats, named = self.analysed.beats, {}
        for (group, kind), count in sorted(Counter((b.group, b.kind) for b in beats).items()):
            which = "" if kind is Kind.UNKNOWN else f" {kind}"
            if group == 1:
                named[f"Mean of {count}{which} beats"] = BeatChoice(group)
            elif count > 1 and len(named) < 12:
                named[f"Mean of {count}{which} beats, group {group}"] = BeatChoice(group)
        for number, beat in enumerate(beats[:100], 1):
            name = f"Beat {number}" if beat.group == 1 else f"Beat {number}, group {beat.group}"
            named[name] = BeatChoice(beat=number)
        return named

    def rms_curve(self) -> tuple[Floats, Floats]:
        """Times in ms and the RMS in uV: of the beat, or of the recording if it has no beat."""
        if self.body:
            return self.body.beat.time_ms, rms(self.body.potentials_uv[self.body.good], axis=0)
        analysed = self.analysed
        leads_uv = baseline_corrected(
            analysed.signals, analysed.analysis, (0, _SHOWN_MS), analysed.options.mains_hz
        )[1]
        leads_uv = np.nan_to_num(leads_uv[good_leads(analysed.analysis.reasons)])
        time_ms = np.arange(leads_uv.shape[1]) * 1000 / self.analysed.signals.rate_hz
        return time_ms, rms(leads_uv, axis=0) if leads_uv.size else np.zeros(time_ms.size)

    @property
    def onset_ms(self) -> float:
        """Where in the recording the time of `rms_curve` is zero."""
        beats = self.analysed.beats
        shown = [beat for beat in beats if beat.group == self.choice.group]
        if self.choice.beat:
            shown = [beats[self.choice.beat - 1]]
        return shown[len(shown) // 2].qrs_onset_ms if self.body else 0.0

    @property
    def peak_ms(self) -> float:
        """When the QRS is largest."""
        return time_windows.peak_ms(self.body.beat, self.body.potentials_uv) if self.body else 0.0

    @cached_property
    def _on_atlas(self) -> Mapper:
        placed = placing.for_build(placing.build_of(self.analysed.recording))
        return Mapper(self.analysed, self.choice, placing.as_ensemble(placed))

    def location(self) -> Location:
        """Where these beats start if they are ventricular or paced, and else any ST elevation."""
        beats = self.body.beat.beats if self.body else ()
        ectopic = beats and beats[0].kind in (Kind.VENTRICULAR, Kind.PACED)
        request = LocateRequest("origin" if ectopic else "st", beats[0].group if beats else None)
        return locating.locate(self.analysed, request)

    def prepare(self, surface: str) -> None:
        """Do now whatever is slow about the first map of a surface."""
        with suppress(InputError):
            self.map(surface, INSTANT, 0)

    def potentials_uv(self, surface: str) -> Floats:
        """The whole beat on the body or on the heart."""
        found = self.body if surface == "body" else self.heart
        if found and surface == "atlas":
            found = self._on_atlas.heart
        if found is None:
            raise InputError(self.why_not)
        return found.potentials_uv

    def map(self, surface: str, when: str, at_ms: float) -> Map:
        """The map for one of `WHEN`."""
        if self.body is None or (surface != "body" and self.heart is None):
            raise InputError(self.why_not)
        window = self._mapper.peak if surface.endswith("activation") else self._window(when, at_ms)
        return (self._on_atlas if surface.startswith("atlas") else self._mapper).map(
            surface, window
        )

    def extent_ms(self, when: str, at_ms: float) -> tuple[float, ...]:
        """The time that map is at, or the two that it lies between. Nothing if it has none."""
        try:
            return self._window(when, at_ms).extent_ms
        except InputError:
            return ()

    def _window(self, when: str, at_ms: float) -> TimeWindow:
        if self.body is None:
            raise InputError(self.why_not)
        if when in time_windows.INTEGRALS:
            return time_windows.integral(self.body.beat, when)
        return time_windows.instants(self.body.beat, str(at_ms) if when == INSTANT else when)[0]

    def torso(self) -> tuple[SurfaceRenderer, str]:
        """The torso to draw a body map on, and a note on whose shape it has."""
        if self.heart is None or self.body is None:
            raise InputError(self.why_not)
        model = self.heart.model
        if model.anatomy is None and model.nodes == regions.NAMES:
            model = library.from_tape(None, 96, "m")
        leads = lead_names.respelled(self.body.names, model.leads)
        if not (model.anatomy and set(leads) <= set(model.leads)):
            raise InputError("The model does not hold this patient's shape.")
        assert model.electrodes_mm is not None
        electrodes_mm = model.electrodes_mm[[model.leads.index(lead) for lead in leads]]
        shape = "The patient's own shape." if model.origin == IMAGES else "A typical shape."
        return SurfaceRenderer(model.anatomy.torso.surface, electrodes_mm), shape


def view(archive: Archive, recording_id: int, mains_hz: int | None) -> Viewer:
    """Load, analyse and invert a recording."""
    return view_together(archive, [recording_id], mains_hz)[0]


def view_moment(archive: Archive, recording_id: int, at_s: float, mains_hz: int | None) -> Viewer:
    """The same for ten seconds round a moment of a long one."""
    whole = loading.from_archive(archive, recording_id, checked=False)
    assert whole.entry
    start_s = max(min(round(at_s) - MOMENT_S // 2, int(whole.seconds) - MOMENT_S), 0)
    analysed = analyse(
        whole.excerpt(start_s, start_s + MOMENT_S), AnalysisOptions(mains_hz=mains_hz)
    )
    return Viewer(analysed, library.for_entry(archive, whole.entry, InverseOptions()))


def view_together(archive: Archive, ids: list[int], mains_hz: int | None) -> list[Viewer]:
    """Several recordings, cut to the columns that they all have. A long one gives its end."""
    loaded = [loading.from_archive(archive, recording_id) for recording_id in ids]
    loaded = [representative(each) for each in loaded]
    options = in_common(loaded, AnalysisOptions(mains_hz=mains_hz))
    viewers = []
    for each in loaded:
        assert each.entry
        ensemble = library.for_entry(archive, each.entry, InverseOptions())
        viewers.append(Viewer(analyse(each, options), ensemble))
    return viewers


def change(earlier: Map, later: Map) -> Map:
    """The difference map."""
    return combined([(1, later), (-1, earlier)], later.title)


@dataclass(frozen=True)
class StLevel:
    """The highest and lowest ST level on the chest in one recording.

    They are None if it has no conducted beats that can be measured.
    """

    at: datetime
    highest_uv: float | None
    lowest_uv: float | None


def st_levels(archive: Archive, entry: Entry, mains_hz: int | None) -> list[StLevel]:
    """Measure a recording for the stay's trend: once, or if it may change at several moments."""
    if not (entry.samples and entry.dated):
        return []
    whole = loading.from_archive(archive, entry.id, checked=not is_long(entry))
    pieces = [whole]
    if whole.needs_a_trend:
        moments = min(max(round(whole.seconds / 300), 2), _MOST_LEVELS)
        starts_s = np.linspace(0, whole.seconds - MOMENT_S, moments)
        pieces = [whole.excerpt(start_s, start_s + MOMENT_S) for start_s in starts_s.tolist()]
    levels = []
    for piece in pieces:
        assert piece.entry
        found = st_range_uv(analyse(piece, AnalysisOptions(mains_hz=mains_hz)))
        levels.append(StLevel(piece.entry.started_at, *(found or (None, None))))
    return levels


def representative(recording: Recording) -> Recording:
    """A recording; or its end, if its mean could hide a change."""
    if not recording.needs_a_trend:
        return recording
    return recording.excerpt(int(recording.seconds) - MOMENT_S, recording.seconds)


def is_long(entry: Entry) -> bool:
    """Whether one mean beat could not stand for it."""
    return entry.samples / entry.rate_hz > LONG_S


@dataclass(frozen=True)
class StoredTrend:
    """A recording's steps and marks."""

    entry: Entry
    steps: list[Step]
    marks: list[Mark]


def stored_trend(archive: Archive, entry: Entry, mains_hz: int | None) -> StoredTrend | None:
    """The trend that its monitor showed; or else, if it is long, one made now."""
    from epimap.archive import events

    steps = events.steps(archive, entry.id)
    if not steps and is_long(entry):
        course = trends.Course([loading.from_archive(archive, entry.id)])
        request = trends.TrendRequest(options=AnalysisOptions(mains_hz=mains_hz))
        steps = [trends.bare(step) for step in course.steps(request)]
    return StoredTrend(entry, steps, list(events.marks(archive, entry.id))) if steps else None


def change_map(step: Step, layout: Layout) -> Map:
    """A live step's ST change, as a body map."""
    assert step.change_uv is not None
    names = np.array(layout.names)[layout.torso]
    estimated = np.isin(names, step.estimated_leads)
    return Map("body", "ST change", tuple(names.tolist()), step.change_uv, "uV", None, estimated)


@cache
def _under_the_jacket(columns: int) -> SurfaceRenderer:
    """Of the girth that so many columns go round."""
    skin = trunk.surface(
        trunk.Habitus(max(float(np.ptp(jacket.closed_columns_mm(columns))) / 10, 80), "m")
    )
    return SurfaceRenderer(skin, wrapping.jacket_mm(skin, 0)[: jacket.ROWS * columns])


def typical_torso(layout: Layout) -> SurfaceRenderer:
    """One to draw any leads on: a typical trunk for the jacket, and else their own hull."""
    if layout.columns:
        return _under_the_jacket(layout.columns)
    if layout.positions_mm is None or layout.torso.sum() < DENSE_LEADS:
        raise InputError("These leads are too few, or have no positions, for a map of the chest.")
    sites_mm = layout.positions_mm[layout.torso]
    return SurfaceRenderer(Surface(sites_mm, triangulate(sites_mm)), sites_mm)
