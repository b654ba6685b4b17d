"""Reading a recording, analysing it, and asking for its maps and sites."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

import numpy as np

from epimap.analysis import analysed as signal_analysis
from epimap.analysis.analysed import AnalysedRecording, AnalysisOptions
from epimap.analysis.epicardium import InverseOptions
from epimap.analysis.mapping import MapRequest
from epimap.api.common import File, model_or_name, path_of, warn
from epimap.api.results import Location, Map
from epimap.core.maps import further_warnings
from epimap.core.recording import Recording
from epimap.core.torso_model import TorsoModel
from epimap.io.base import ReadOptions
from epimap.workflows import loading, locating, mapping
from processing.errors import InputError

if TYPE_CHECKING:
    pass


def read(
    source: int | File,
    *,
    db: File | None = None,
    unit: str | None = None,
    rate: float | None = None,
    electrodes: File | None = None,
) -> Recording:
    """Read a recording from a file, or from the archive.

    Parameters
    ----------
    source : path or int
        A file in any format of docs/files.md, or a recording's id.
    db : path or URL, optional
        The archive. By default it is `EPIMAP_DB`, or your own.
    unit : {"V", "mV", "uV"}, optional
        For a file that states none.
    rate : float, optional
        The sampling rate in Hz, for a file that states none.
    electrodes : path, optional
        A table of each lead's x, y and z.

    Returns
    -------
    Recording
        With its patient and its operators' corrections. It keeps no file or archive open. One
        of over 4 million samples is read in blocks as they are needed, so its file must stay.

    Examples
    --------
    >>> import epimap
    >>> epimap.read("jacket.edf")
    <Recording jacket.edf: 51 leads, 10.0 s at 1000 Hz>
    """
    if not isinstance(source, int | np.integer | str | PathLike):
        raise InputError(
            f"source must be a path or a recording's id, not {type(source).__name__}. "
            "For an array, use Recording.from_array."
        )
    options = ReadOptions(unit, rate, path_of(electrodes))
    recording = loading.load(source, fspath(db) if db else None, options)
    warn(recording, recording.notes)
    return recording


def analyse(
    recording: Recording,
    *,
    method: str = "auto",
    columns: int | None = None,
    mains: int | None = None,
) -> "Analysis":
    """Find the bad leads, the beats and the rhythm. Unlike the command, this files no result.

    Parameters
    ----------
    recording : Recording
        From `read`, `Recording.from_array` or `Recording.from_mne`.
    method : {"auto", "classic"}
        See docs/signals.md. "classic" follows the rules of [1]_.
    columns : int, optional
        The last jacket column in contact, 6 to 10. By default it is the operator's.
    mains : {50, 60}, optional
        The mains frequency in Hz. By default both are tried.

    Returns
    -------
    Analysis

    References
    ----------
    .. [1] S. J. Walker, "Epicardial potential distributions calculated from body surface
       measurements using multiple torso models", PhD thesis, University of Tasmania, 1985,
       chapter 2.

    Examples
    --------
    >>> import epimap
    >>> analysis = epimap.analyse(epimap.read("jacket.edf"))
    >>> len(analysis.beats), round(analysis.heart_rate_bpm)
    (12, 72)
    >>> analysis.leads[0]
    Lead(name='J01', status='good', reason=None, bad_spans_ms=[])
    >>> analysis.beats[0].kind, analysis.rhythm
    ('conducted', [])
    """
    if not isinstance(recording, Recording):
        raise InputError(
            f"recording must be a Recording, not {type(recording).__name__}. "
            "Make one with epimap.read or Recording.from_array."
        )
    analysed = signal_analysis.analyse(recording, AnalysisOptions(method, columns, mains))
    warn(recording, analysed.warnings)
    return Analysis(analysed)


@dataclass(frozen=True)
class Lead:
    """One lead's quality. `status` is "good" or "bad", and `reason` says why it is bad."""

    name: str
    status: str
    reason: str | None
    bad_spans_ms: list[list[float]]


class Analysis:
    """A recording's leads and beats, as `analyse` finds them. See `map` and `to_dict`.

    Attributes
    ----------
    recording : Recording
        What was analysed.
    leads : list
        For each lead its `name`, its `status`, "good" or "bad", the `reason` why it is bad, and
        `bad_spans_ms`, the start and end of each stretch in which it is left out.
    beats : list
        For each beat its `p_onset_ms`, `qrs_onset_ms`, `qrs_offset_ms` and `t_end_ms` from the
        start of the recording, its `kind` and its `group`. Group 1 is the patient's own beat.
    rhythm : list or None
        Each episode's `kind`, `start_ms` and `end_ms`. The classic method seeks none.
    heart_rate_bpm, pr_ms, qrs_ms, qt_ms, qtc_fridericia_ms, qtc_bazett_ms : float or None
        The durations are those of group 1. None is what could not be measured.
    ectopic_beats : int or None
        How many beats are ventricular.
    warnings : list of str
        What whoever reads the result must know.
    """

    def __init__(self, analysed: AnalysedRecording) -> None:
        self._analysed, self.recording = analysed, analysed.recording
        self.leads = [Lead(**lead) for lead in analysed.lead_rows()]
        self.beats, self.warnings = list(analysed.beats), analysed.warnings
        self.rhythm = None if analysed.analysis.rhythm is None else list(analysed.analysis.rhythm)
        measured = analysed.measurements
        self.heart_rate_bpm, self.ectopic_beats = measured.heart_rate_bpm, measured.ectopic_beats
        self.pr_ms, self.qrs_ms, self.qt_ms = measured.pr_ms, measured.qrs_ms, measured.qt_ms
        self.qtc_fridericia_ms = measured.qtc_fridericia_ms
        self.qtc_bazett_ms = measured.qtc_bazett_ms

    def __repr__(self) -> str:
        good = sum(lead.status == "good" for lead in self.leads)
        facts = [f"{good} of {len(self.leads)} leads good", f"{len(self.beats)} beats"]
        if self.heart_rate_bpm:
            facts.append(f"{self.heart_rate_bpm:.0f} /min")
        durations_ms = {"QRS": self.qrs_ms, "QT": self.qt_ms}
        facts += [f"{name} {ms:.0f} ms" for name, ms in durations_ms.items() if ms]
        if self.warnings:
            facts.append(f"{len(self.warnings)} warning(s)")
        return f"<Analysis: {', '.join(facts)}>"

    def to_dict(self) -> dict[str, Any]:
        """Give the object that `epimap analyse --json` prints.

        Returns
        -------
        dict
            Plain JSON values. docs/interface.md lists the fields.
        """
        return self._analysed.to_dict()

    def map(
        self,
        *,
        at: float | str | None = None,
        integral: str | tuple[float, float] | None = None,
        surface: str = "body",
        beat: int | None = None,
        group: int = 1,
        reference: str | None = None,
        plus: "Operand | Sequence[Operand]" = (),
        minus: "Operand | Sequence[Operand]" = (),
        scale: float = 1,
        model: TorsoModel | File | None = None,
        method: str = "auto",
        alpha: float | str | None = None,
        each_instant: bool = False,
        sex: str | None = None,
        chest_cm: float | None = None,
    ) -> "Map | list[Map]":
        """Map the averaged beat on the chest or on the heart, as `epimap map` does.

        Parameters
        ----------
        at : float or str, optional
            Time in ms after QRS onset, "J+60" for the ST level, or "FROM:TO:STEP" for a sequence.
        integral : str or (float, float), optional
            In place of `at`: "qrs", "st", "st-t", "qrst", or from and to in ms.
        surface : str
            "body", "epicardium", "atlas", "laplacian", "current", "activation" or
            "atlas-activation". See docs/maps.md.
        beat, group : int, optional
            One beat, counting from 1, or the group whose beats are averaged.
        reference : str, optional
            For body maps: "mean", "recorded", "wilson" or a lead's name.
        plus, minus : Analysis, Recording, source or a list of them, optional
            Maps to add or subtract. A source is as in the command: 3, "3@20" or "@20".
        scale : float
            A factor on the result.
        model : TorsoModel, str or path, optional
            From `torso_model`, a name in the library such as "walker-1", or a model's file.
            By default it is the best there is for the patient.
        method, alpha, each_instant : optional
            The regularisation; see docs/inverse.md. "classic" also takes Walker's signal analysis.
        sex, chest_cm : optional
            They choose the torso model, in place of what the archive knows.

        Returns
        -------
        Map
            Or a list of them, for a sequence.

        Examples
        --------
        >>> import epimap
        >>> analysis = epimap.analyse(epimap.read("jacket.edf"))
        >>> body = analysis.map(at=30)
        >>> body.names[:2], body.values.shape, body.unit
        (('J01', 'J02'), (50,), 'uV')
        >>> heart = analysis.map(integral="qrs", surface="epicardium", model="walker-1")
        >>> heart.values.shape, heart.unit, heart.model
        ((25,), 'uV ms', 'walker-1')
        """
        model = model_or_name(model)
        own = model if isinstance(model, TorsoModel) else None
        name = model.name if isinstance(model, TorsoModel) else model
        inverse = InverseOptions(name, method, alpha, sex, chest_cm, each_instant)
        options = self._analysed.options
        if method == "classic":
            options = replace(options, method=inverse.signal_method)
        if integral is not None and not isinstance(integral, str):
            integral = ":".join(str(ms) for ms in np.ravel(integral))
        when = None if at is None else str(at)
        request = MapRequest(surface, when, integral, beat, group, reference, inverse)
        first = mapping.Term(1, self.recording, request)
        operands = [(1, each) for each in _listed(plus)] + [(-1, each) for each in _listed(minus)]
        terms = [first, *(_term(first, factor, each) for factor, each in operands)]
        in_hand = [
            each._analysed for _, each in [(1, self), *operands] if isinstance(each, Analysis)
        ]
        analysed, found = mapping.evaluate(terms, options, scale, model=own, in_hand=in_hand)
        for each in analysed:
            if not any(each is known for known in in_hand):
                warn(each.recording, (*each.recording.notes, *each.warnings))
        made = [Map(shown, [each.recording for each in analysed], inverse.model) for shown in found]
        told = [said for each in analysed for said in each.warnings]
        warn(self.recording, further_warnings(found, told))
        return made if when and ":" in when else made[0]

    def locate(
        self,
        what: str = "st",
        *,
        minus: "Operand | None" = None,
        group: int | None = None,
        chest_cm: float | None = None,
        sex: str | None = None,
        model: TorsoModel | File | None = None,
    ) -> Location:
        """Find a site on the heart, as `epimap locate` does. See docs/locating.md.

        Parameters
        ----------
        what : {"st", "origin"}
            ST elevation, or where a ventricular or paced beat starts.
        minus : Analysis, Recording or source, optional
            A baseline, since which the ST segment's change is located.
        group : int, optional
            By default it is 1, or for "origin" the commonest ventricular or paced group.
        chest_cm, sex, model : optional
            As for `map`. The first call for a patient's build takes some seconds.

        Returns
        -------
        Location

        Examples
        --------
        >>> import epimap
        >>> epimap.analyse(epimap.read("jacket.edf")).locate("st", chest_cm=96, sex="m")
        <Location st: The ST segment is within normal limits.>
        """
        request = locating.LocateRequest(what, group, chest_cm, sex, model_or_name(model))
        baseline = None if minus is None else _analysed(minus, self._analysed)
        found = locating.locate(self._analysed, request, baseline)
        warn(self.recording, (said for said in found.warnings if said not in self.warnings))
        return Location(found, [each.recording for each in (self._analysed, baseline) if each])


Operand = Analysis | Recording | int | File


def locate(source: Operand, what: str = "st", **options: Any) -> Location:
    """Read and analyse a source if need be, and find a site on the heart.

    Parameters
    ----------
    source : Analysis, Recording, path or int
    what, **options
        As for `Analysis.locate`.

    Returns
    -------
    Location
    """
    if not isinstance(source, Analysis):
        source = analyse(source if isinstance(source, Recording) else read(source))
    return source.locate(what, **options)


def _analysed(operand: Operand, like: AnalysedRecording) -> AnalysedRecording:
    if isinstance(operand, Analysis):
        return operand._analysed
    if not isinstance(operand, Recording):
        operand = read(operand, db=like.recording.archive)
    analysed = signal_analysis.analyse(operand, like.options)
    warn(operand, analysed.warnings)
    return analysed


def _listed(operands: Operand | Sequence[Operand] | None) -> list[Operand]:
    if isinstance(operands, Sequence) and not isinstance(operands, str):
        return list(operands)
    return [] if operands is None else [operands]


def _term(first: mapping.Term, factor: float, operand: Operand) -> mapping.Term:
    if isinstance(operand, Analysis):
        operand = operand.recording
    if isinstance(operand, Recording):
        return mapping.Term(factor, operand, first.request)
    if not isinstance(operand, int | np.integer | str | PathLike):
        raise InputError(
            "plus and minus take an Analysis, a Recording or a source, "
            f"not {type(operand).__name__}."
        )
    return first.and_another(factor, str(operand), first.recording.archive, None)
