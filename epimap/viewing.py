"""A study made ready for the window, so that moving through it takes no time."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from epimap import library, maps, models, study
from epimap.archive import Archive, recordings
from epimap.epicardium import Epicardium, Inversion
from epimap.maps import Body, Map
from epimap.study import Options, Study
from processing.arrays import Floats, rms
from processing.errors import InputError
from processing.maps import time_windows
from processing.maps.rendering import SurfaceRenderer
from processing.maps.time_windows import TimeWindow
from processing.signals.results import good_leads
from processing.torso import regions

INSTANT = "instant"
WHEN = {
    INSTANT: "At the cursor",
    time_windows.ST_LEVEL: "ST level, J + 60 ms",
    **{name: f"{name.upper()} integral" for name in time_windows.INTEGRALS},
}


@dataclass(frozen=True)
class Choice:
    """Which beat is mapped: the mean of a `group`, or else one `beat`."""

    group: int = 1
    beat: int | None = None


class Viewer:
    """One beat of a study on both surfaces. `body` or `heart` is None if `why_not` says so."""

    def __init__(self, result: Study, choice: Choice = Choice()) -> None:
        self.study, self.choice = result, choice
        self.body: Body | None = None
        self.heart: Epicardium | None = None
        self.why_not = ""
        try:
            beat = result.beat(choice.beat) if choice.beat else result.averaged(choice.group)
            self.body = Body(result, beat)
            self.heart = Epicardium(self.body, Inversion())
        except InputError as error:
            self.why_not = str(error)

    def choices(self) -> dict[str, Choice]:
        """The groups, then the first hundred beats, by their names on screen."""
        beats = self.study.findings.beats
        groups = [beat.group for beat in beats]
        named = {
            f"Mean of {groups.count(g)} {'usual' if g == 1 else f'shape {g}'} beats": Choice(g)
            for g in sorted(set(groups))
            if g == 1 or groups.count(g) > 1
        }
        for number, beat in enumerate(beats[:100], 1):
            named[f"Beat {number}" + f", shape {beat.group}" * (beat.group > 1)] = Choice(
                beat=number
            )
        return named

    def rms_curve(self) -> tuple[Floats, Floats]:
        """Times in ms and the RMS in uV: of the beat, or of the recording if it has no beat."""
        if self.body:
            return self.body.beat.time_ms, rms(self.body.potentials_uv[self.body.good], axis=0)
        leads_uv = self.study.findings.baseline_corrected_uv[
            good_leads(self.study.findings.reasons)
        ]
        time_ms = np.arange(leads_uv.shape[1]) * 1000 / self.study.signals.rate_hz
        return time_ms, rms(leads_uv, axis=0) if leads_uv.size else np.zeros(time_ms.size)

    @property
    def origin_ms(self) -> float:
        """Where in the recording the time of `rms_curve` is zero."""
        beats = self.study.findings.beats
        shown = [beat for beat in beats if beat.group == self.choice.group]
        if self.choice.beat:
            shown = [beats[self.choice.beat - 1]]
        return shown[len(shown) // 2].qrs_onset_ms if self.body else 0.0

    @property
    def peak_ms(self) -> float:
        """When the QRS is largest."""
        return time_windows.peak_ms(self.body.beat, self.body.potentials_uv) if self.body else 0.0

    def prepare(self, surface: str) -> None:
        """Do now whatever is slow about the first map of a surface."""
        with suppress(InputError):
            self.map(surface, INSTANT, 0)

    def mapper(self, surface: str) -> Body | Epicardium:
        """The beat on one surface."""
        if (found := self.body if surface == "body" else self.heart) is None:
            raise InputError(self.why_not)
        return found

    def map(self, surface: str, when: str, at_ms: float) -> Map:
        """The map for one of `WHEN`."""
        mapper = self.mapper(surface)
        if isinstance(mapper, Epicardium) and surface == "activation":
            return mapper.activation_map()
        if isinstance(mapper, Epicardium) and surface == "current":
            return mapper.current_map(self._window(when, at_ms))
        return mapper.map(self._window(when, at_ms))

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

    def reach_uv(self, surface: str) -> float:
        """The largest potential in the beat, for a scale that stays put. 0 for other maps."""
        if surface not in ("body", "epicardium"):
            return 0
        return float(np.nanmax(np.abs(self.mapper(surface).potentials_uv)))

    def renderers(self) -> tuple[list[SurfaceRenderer], str]:
        """The torso and the heart to draw the maps on, and a note on whose shape they have."""
        if self.heart is None or self.body is None:
            raise InputError(self.why_not)
        model = self.heart.model
        if model.anatomy is None and model.nodes == regions.NAMES:
            model = library.from_tape(None, 96, "m")
        leads = self.body.names
        if not (model.anatomy and set(leads) <= set(model.leads)):
            raise InputError("The model does not hold this patient's shape.")
        assert model.electrodes_mm is not None
        assert model.nodes_mm is not None
        electrodes_mm = model.electrodes_mm[[model.leads.index(lead) for lead in leads]]
        torso, heart = model.anatomy.torso.surface, model.anatomy.heart.surface
        shape = "The patient's own shape." if model.origin == models.IMAGES else "A typical shape."
        return [
            SurfaceRenderer(torso, electrodes_mm),
            SurfaceRenderer(heart, model.nodes_mm),
        ], shape


def view(archive: Archive, recording_id: int, mains_hz: int | None) -> Viewer:
    """Load, analyse and invert a recording."""
    result = study.analyse(study.from_archive(archive, recording_id), Options(mains_hz=mains_hz))
    return Viewer(result)


def view_pair(archive: Archive, ids: list[int], mains_hz: int | None) -> list[Viewer]:
    """Two recordings, cut to the jacket columns that both have."""
    sources = [study.from_archive(archive, recording_id) for recording_id in ids]
    options = study.in_common(sources, Options(mains_hz=mains_hz))
    return [Viewer(study.analyse(source, options)) for source in sources]


def change(earlier: Map, later: Map) -> Map:
    """The difference map."""
    return maps.combined([(1, later), (-1, earlier)], later.title)


@dataclass(frozen=True)
class StLevel:
    """The highest and lowest ST level on the chest in one recording."""

    at: datetime
    highest_uv: float
    lowest_uv: float


def st_range_uv(result: Study) -> tuple[float, float] | None:
    """The highest and the lowest good lead at J + 60 ms, if that can be measured."""
    try:
        body = Body(result, result.averaged())
        values = body.map(time_windows.st_level(body.beat)).values[body.good]
    except InputError:
        return None
    return round(float(values.max()), 1), round(float(values.min()), 1)


def st_level(archive: Archive, entry: recordings.Entry, mains_hz: int | None) -> StLevel | None:
    """Measure a recording for the trend, if it has a date and can be."""
    if not (entry.samples and entry.dated):
        return None
    found = st_range_uv(
        study.analyse(study.from_archive(archive, entry.id), Options(mains_hz=mains_hz))
    )
    return StLevel(entry.started_at, *found) if found else None
