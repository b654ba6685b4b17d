"""Making the maps that a user asks for, adding and subtracting them, and saving them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from epimap.analysis.analysed import AnalysedRecording, AnalysisOptions, analyse, in_common
from epimap.analysis.mapping import MapRequest, requested_maps
from epimap.core.maps import Map, combined
from epimap.core.recording import Recording
from epimap.core.torso_model import Ensemble, TorsoModel
from epimap.io.base import ReadOptions
from epimap.workflows import library, loading
from processing.errors import InputError

_LARGEST_SCALE = 1e6


@dataclass(frozen=True)
class Term:
    """A map to be added, with a `factor` of 1, or subtracted, with -1."""

    factor: float
    recording: Recording
    request: MapRequest

    def and_another(
        self, factor: float, text: str, db: str | None, options: ReadOptions | None
    ) -> "Term":
        """Read a further term, as in `3`, `3@20`, or `@20` for this one's recording."""
        source, when = (text, "") if Path(text).exists() else text.partition("@")[::2]
        recording = loading.load(source, db, options) if source else self.recording
        return Term(factor, recording, self.request.during(when) if when else self.request)


def evaluate(
    terms: Sequence[Term],
    options: AnalysisOptions,
    scale: float = 1,
    *,
    model: TorsoModel | None = None,
    in_hand: Iterable[AnalysedRecording] = (),
    analyser: Callable[[Recording, AnalysisOptions], AnalysedRecording] = analyse,
) -> tuple[list[AnalysedRecording], list[Map]]:
    """Analyse each recording once, and add their maps up, each timed from its own QRS onset.

    A `model` takes the place of the library's. Analyses `in_hand` are used if their options fit.
    """
    if not abs(scale) <= _LARGEST_SCALE:
        raise InputError(f"The scale must lie between -1e6 and 1e6, not {scale}.")
    recordings = dict.fromkeys(term.recording for term in terms)
    options = in_common(recordings, options)
    done = {each.recording: each for each in in_hand if each.options == options}
    analysed = {each: done.get(each) or analyser(each, options) for each in recordings}
    first, *others = (
        requested_maps(analysed[term.recording], term.request, _ensemble(term, model))
        for term in terms
    )
    if any(len(other) not in (1, len(first)) for other in others):
        raise InputError("Sequences of different lengths cannot be added or subtracted.")
    results = []
    for step, shown in enumerate(first):
        parts, title = [(scale, shown)], shown.title
        for term, other in zip(terms[1:], others, strict=True):
            part = other[step % len(other)]
            parts.append((scale * term.factor, part))
            title += _further_title(terms[0], term, part)
        results.append(combined(parts, title if scale == 1 else f"{title}, times {scale:g}"))
    return list(analysed.values()), results


def _ensemble(term: Term, model: TorsoModel | None) -> Ensemble | None:
    if not term.request.on_heart:
        return None
    if term.request.on_atlas:
        from epimap.workflows import placing

        inverse = term.request.inverse
        build = placing.build_of(
            term.recording, inverse.chest_cm, inverse.sex, model or inverse.model
        )
        return placing.as_ensemble(placing.for_build(build))
    if model:
        return Ensemble.single(model, "chosen by name")
    return library.ensemble_for(term.recording, term.request.inverse)


def _further_title(first: Term, term: Term, shown: Map) -> str:
    words = " plus" if term.factor > 0 else " minus"
    if term.recording is not first.recording:
        words += f" {term.recording.label}"
    if term.recording is first.recording or term.request != first.request:
        words += f" {shown.title}"
    return words


def save_maps(path: Path, shown: Sequence[Map], recordings: Sequence[Recording]) -> None:
    """Save maps as a picture or as numbers, by the file's ending."""
    from epimap.io import map_files

    kind = path.suffix.lower()
    if kind in (".png", ".svg", ".pdf"):
        from epimap.plotting.maps import write_maps

        write_maps(path, shown, *recordings)
    elif kind == ".csv":
        map_files.write_csv(path, shown)
    elif kind in (".vtk", ".vtu"):
        map_files.write_vtk(path, shown)
    else:
        raise InputError(f"A map's file must be PNG, SVG, PDF, CSV or VTK, not {path.name!r}.")
