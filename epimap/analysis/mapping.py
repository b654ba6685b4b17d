"""From a request for maps to those maps: the one path of the commands, the API and the window."""

from dataclasses import dataclass, replace
from functools import cached_property

from epimap.analysis.analysed import AnalysedRecording
from epimap.analysis.body import BodyPotentials
from epimap.analysis.epicardium import EpicardialPotentials, InverseOptions
from epimap.analysis.laplacian import Laplacian
from epimap.core.maps import Map
from epimap.core.torso_model import Ensemble
from processing.errors import InputError
from processing.maps import time_windows
from processing.maps.time_windows import TimeWindow

SURFACES = ("body", "epicardium", "laplacian", "current", "activation", "atlas", "atlas-activation")


@dataclass(frozen=True)
class MapRequest:
    """Which surface, of which beat, and when: `at` or else `integral`, as in `time_windows`."""

    surface: str = "body"
    at: str | None = None
    integral: str | None = None
    beat: int | None = None
    group: int = 1
    reference: str | None = None
    inverse: InverseOptions = InverseOptions()  # noqa: RUF009

    def __post_init__(self) -> None:
        if (self.at and self.integral) or not (
            self.at or self.integral or self.surface.endswith("activation")
        ):
            raise InputError("Give either --at MS or --integral NAME.")
        if self.surface not in SURFACES:
            raise InputError(f"The surface must be {', '.join(SURFACES)}, not {self.surface!r}.")
        if self.reference and self.surface != "body":
            raise InputError("--reference is for body maps. The others use the torso's mean.")
        if self.beat is not None and self.group != 1:
            raise InputError("Give either --beat or --group.")

    @property
    def on_heart(self) -> bool:
        """Whether it needs a torso model."""
        return self.surface not in ("body", "laplacian")

    @property
    def on_atlas(self) -> bool:
        """Whether that model is the atlas's placements."""
        return self.surface.startswith("atlas")

    @property
    def details(self) -> str:
        """What a map's title must add, where the request is not the default."""
        details = ""
        if self.beat:
            details += f", beat {self.beat}"
        if self.group > 1:
            details += f", group {self.group}"
        if self.reference:
            details += f", against {self.reference}"
        return details

    def during(self, when: str) -> "MapRequest":
        """The same map at another time, or over another interval."""
        return replace(self, at=when) if self.at else replace(self, integral=when)


@dataclass(frozen=True)
class BeatChoice:
    """Which beat is mapped: the mean of a `group`, or else one `beat`."""

    group: int = 1
    beat: int | None = None


class Mapper:
    """One beat of a recording, on any of the `SURFACES`. Those of the heart need an `ensemble`."""

    def __init__(
        self,
        analysed: AnalysedRecording,
        choice: BeatChoice = BeatChoice(),
        ensemble: Ensemble | None = None,
        inverse: InverseOptions = InverseOptions(),  # noqa: B008
        reference: str | None = None,
    ) -> None:
        self._ensemble, self._inverse = ensemble, inverse
        one = choice.beat
        self.beat = analysed.averaged(choice.group) if one is None else analysed.beat(one)
        self.body = BodyPotentials(analysed, self.beat, reference)

    @cached_property
    def heart(self) -> EpicardialPotentials:
        """The beat on the heart."""
        assert self._ensemble, "a map of the heart needs a torso model"
        return EpicardialPotentials(self.body, self._ensemble, self._inverse)

    @cached_property
    def _laplacian(self) -> Laplacian:
        return Laplacian(self.body)

    @property
    def peak(self) -> TimeWindow:
        """The instant at which the QRS is largest."""
        at_ms = time_windows.peak_ms(self.beat, self.body.potentials_uv)
        return time_windows.instant(self.beat, at_ms)

    def map(self, surface: str, window: TimeWindow) -> Map:
        """The map of one surface. That of activation times is the same for any `window`."""
        match surface:
            case "body":
                return self.body.map(window)
            case "laplacian":
                return self._laplacian.map(window)
            case "current":
                return self.heart.current_map(window)
            case "activation" | "atlas-activation":
                return self.heart.activation_map()
        return self.heart.map(window)


def requested_maps(
    analysed: AnalysedRecording, request: MapRequest, ensemble: Ensemble | None
) -> list[Map]:
    """One map, or a sequence."""
    choice = BeatChoice(request.group, request.beat)
    mapper = Mapper(analysed, choice, ensemble, request.inverse, request.reference)
    if request.surface.endswith("activation"):
        windows = [mapper.peak]
    elif request.at:
        windows = time_windows.instants(mapper.beat, request.at)
    else:
        windows = [time_windows.integral(mapper.beat, request.integral or "")]
    return [
        mapper.map(request.surface, replace(window, title=window.title + request.details))
        for window in windows
    ]
