"""From a description of the maps that someone wants to those maps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from epimap import maps, study
from epimap.epicardium import Epicardium, Inversion
from epimap.formats import map_files
from epimap.laplacian import Laplacian
from epimap.maps import Body, Map
from epimap.study import Options, Source, Study
from processing.errors import InputError
from processing.maps import time_windows

SURFACES = ("body", "epicardium", "laplacian", "current", "activation")


@dataclass(frozen=True)
class View:
    """Which surface, of which beat, and when: `at` or else `integral`, as `spans` reads them."""

    surface: str = "body"
    at: str | None = None
    integral: str | None = None
    beat: int | None = None
    group: int = 1
    reference: str | None = None
    inversion: Inversion = Inversion()  # noqa: RUF009

    def __post_init__(self) -> None:
        if self.surface not in SURFACES:
            raise InputError(f"The surface must be {', '.join(SURFACES)}, not {self.surface!r}.")
        if self.reference and self.surface != "body":
            raise InputError("--reference is for body maps. The others use the torso's mean.")
        if self.beat is not None and self.group != 1:
            raise InputError("Give either --beat or --group.")

    def during(self, when: str) -> "View":
        """The same view at another time, or over another interval."""
        return replace(self, at=when) if self.at else replace(self, integral=when)

    def of(self, result: Study) -> list[Map]:
        """One map, or a sequence."""
        beat = result.averaged(self.group) if self.beat is None else result.beat(self.beat)
        body = Body(result, beat, self.reference)
        mapper = body.map
        if self.surface == "laplacian":
            mapper = Laplacian(body, self.group).map
        elif self.surface != "body":
            heart = Epicardium(body, self.inversion)
            if self.surface == "activation":
                return [heart.activation_map()]
            mapper = heart.current_map if self.surface == "current" else heart.map
        parts = (
            time_windows.instants(beat, self.at)
            if self.at
            else [time_windows.integral(beat, self.integral or "")]
        )
        details = f", beat {self.beat}" * bool(self.beat) + f", group {self.group}" * (
            self.group > 1
        )
        details += f", against {self.reference}" * bool(self.reference)
        return [mapper(replace(part, title=part.title + details)) for part in parts]


@dataclass(frozen=True)
class Term:
    """A map to be added, with a `factor` of 1, or subtracted, with -1."""

    factor: float
    source: Source
    view: View


def evaluate(
    terms: Sequence[Term], options: Options, scale: float = 1
) -> tuple[list[Study], list[Map]]:
    """Analyse each recording once, and add their maps up, each timed from its own QRS onset."""
    if not abs(scale) <= 1e6:
        raise InputError(f"The scale must lie between -1e6 and 1e6, not {scale}.")
    sources = {id(term.source): term.source for term in terms}
    options = study.in_common(list(sources.values()), options)
    studies = {key: study.analyse(source, options) for key, source in sources.items()}
    first, *others = (term.view.of(studies[id(term.source)]) for term in terms)
    if any(len(other) not in (1, len(first)) for other in others):
        raise InputError("Sequences of different lengths cannot be added or subtracted.")
    results = []
    for step, shown in enumerate(first):
        parts, title = [(scale, shown)], shown.title
        for term, other in zip(terms[1:], others, strict=True):
            parts.append((scale * term.factor, part := other[step % len(other)]))
            title += " plus" if term.factor > 0 else " minus"
            title += f" {term.source.label}" * (term.source is not terms[0].source)
            title += f" {part.title}" * (
                term.view != terms[0].view or term.source is terms[0].source
            )
        results.append(maps.combined(parts, title + f", times {scale:g}" * (scale != 1)))
    return list(studies.values()), results


def write(path: Path, shown: Sequence[Map], sources: Sequence[Source]) -> None:
    """Save maps as a picture or as numbers, by the file's ending."""
    kind = path.suffix.lower()
    if kind in (".png", ".svg", ".pdf"):
        from epimap.pictures.maps import write_maps

        write_maps(path, shown, *sources)
    elif kind in (".csv", ".vtk", ".vtu"):
        (map_files.write_csv if kind == ".csv" else map_files.write_vtk)(path, shown)
    else:
        raise InputError(f"A map's file must be PNG, SVG, PDF, CSV or VTK, not {path.name!r}.")
