"""The names for notebooks and scripts. Each gives what its command gives, by the same path.

What a command says on standard error comes as a `UserWarning`. The examples read `jacket.edf`,
ten seconds of the jacket at 72 beats a minute.
"""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from epimap.analysis import analysed as signal_analysis
from epimap.analysis import forward
from epimap.analysis.analysed import AnalysedRecording, AnalysisOptions
from epimap.analysis.epicardium import InverseOptions
from epimap.analysis.mapping import MapRequest
from epimap.core import maps
from epimap.core.points import Points
from epimap.core.recording import Recording
from epimap.core.torso_model import TorsoModel
from epimap.io import model_files, output
from epimap.io.anatomy import Frame
from epimap.io.base import ReadOptions
from epimap.workflows import loading, mapping
from epimap.workflows.torso import AnatomySources, build_model
from processing.arrays import Floats, real_numbers
from processing.errors import InputError
from processing.torso.grid import WALKER_SPACING_MM
from processing.torso.surface import Surface

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

File = str | PathLike[str]
Mesh = File | tuple[ArrayLike, ArrayLike]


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
    options = ReadOptions(unit, rate, _path(electrodes))
    recording = loading.load(source, fspath(db) if db else None, options)
    _warn(recording, recording.notes)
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
    _warn(recording, analysed.warnings)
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
        surface : {"body", "epicardium", "laplacian", "current", "activation"}
            See docs/maps.md.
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
        if not isinstance(model, TorsoModel | str | PathLike | None):
            raise InputError(
                "model must be a TorsoModel, a name or a file. For a matrix, see invert."
            )
        own = model if isinstance(model, TorsoModel) else None
        name = model.name if isinstance(model, TorsoModel) else model and fspath(model)
        inverse = InverseOptions(name or None, method, alpha, sex, chest_cm, each_instant)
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
                _warn(each.recording, (*each.recording.notes, *each.warnings))
        made = [Map(shown, [each.recording for each in analysed], inverse.model) for shown in found]
        _warn(self.recording, (f"{each.title}: {said}" for each in made for said in each.warnings))
        return made if when and ":" in when else made[0]


Operand = Analysis | Recording | int | File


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


class Map:
    """A value at each lead or heart node, from `Analysis.map`. See `plot`, `save` and `to_dict`.

    Attributes
    ----------
    names : tuple of str
        The torso leads in channel order, or the heart's nodes.
    values : ndarray, shape (n_names,)
        NaN for a bad lead that could not be interpolated.
    unit, title, surface : str
        As in "uV", "30 ms after QRS onset" and "body".
    positions_mm : ndarray, shape (n_names, 3), or None
        Where each value lies, in DICOM's axes.
    interpolated : ndarray of bool
        The bad leads of a body map.
    model : str or None
        On the heart, the name of the torso model.
    fit : object or None
        On the heart, the `correlation` and `rms` difference of the measured and explained leads.
    explained_variance : ndarray or None
        On the heart, the share of each node's variance that can be recovered: `trust` in JSON.
    warnings : list of str
        What whoever reads it must know.
    """

    def __init__(self, shown: maps.Map, recordings: Sequence[Recording], model: str | None) -> None:
        self._shown, self._recordings = shown, recordings
        self._inputs = [file for recording in recordings for file in recording.files]
        if model:
            self._inputs.append(Path(model).absolute())  # if it is a file's name
        self.names, self.values, self.unit = shown.names, shown.values, shown.unit
        self.title, self.surface = shown.title, shown.surface
        self.positions_mm, self.interpolated = shown.sites_mm, shown.interpolated
        self.model, self.fit = shown.model, shown.fit
        self.explained_variance = shown.explained_variance
        self.warnings = shown.all_warnings

    def __repr__(self) -> str:
        reach = f"{np.nanmin(self.values):.0f} to {np.nanmax(self.values):.0f} {self.unit}"
        return f"<Map {self.surface}, {self.title}: {len(self.names)} values, {reach}>"

    def to_dict(self) -> dict[str, Any]:
        """Give the object that `epimap map --json` prints.

        Returns
        -------
        dict
            Plain JSON values. docs/interface.md lists the fields.
        """
        return self._shown.to_dict()

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the map with its contours, colour bar and captions.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default the map gets a figure of its own, which a notebook shows.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import epimap
        >>> figure = epimap.analyse(epimap.read("jacket.edf")).map(at=30).plot()
        >>> figure.axes[0].get_title().splitlines()[0]
        'Body surface, 30 ms after QRS onset'
        """
        from epimap.plotting.maps import plot_map

        return plot_map(self._shown, self._recordings, ax)

    def save(self, out: File) -> None:
        """Write the file that `epimap map --out` writes.

        Parameters
        ----------
        out : path
            PNG, SVG, PDF, CSV or VTK, by its ending.
        """
        with output.guarding(self._inputs):
            mapping.save_maps(Path(out), [self._shown], self._recordings)


@output.guarding()
def torso_model(
    *,
    chest_cm: float | None = None,
    sex: str | None = None,
    height_cm: float | None = None,
    width_cm: float | None = None,
    depth_cm: float | None = None,
    torso: Mesh | None = None,
    heart: Mesh | None = None,
    organ: Mapping[str, Mesh] | None = None,
    contours: File | None = None,
    volume: File | None = None,
    label: Mapping[int, str] | None = None,
    torso_points: File | None = None,
    heart_points: File | None = None,
    fit: str = "fourier",
    order: int = 8,
    unit: str = "mm",
    axes: str = "LPS",
    resistivity: Mapping[str, float | tuple[float, float, float]] | None = None,
    columns: int | None = None,
    electrodes: File | ArrayLike | None = None,
    sources: str = "regions",
    dipoles: File | ArrayLike | None = None,
    spacing: float | tuple[float, ...] = WALKER_SPACING_MM,
    name: str = "",
    out: File | None = None,
) -> TorsoModel:
    """Build a transfer matrix, as `epimap torso build` does. It is not added to the library.

    The torso is a network of resistors, after chapter 3 of [1]_. See docs/torso.md.

    Parameters
    ----------
    chest_cm, sex, height_cm, width_cm, depth_cm : optional
        A tape measure. It needs the chest's circumference, and "m" or "f".
    torso, heart : path or (points, triangles), optional
        In place of the tape measure, closed meshes of the skin and of the heart.
    organ : dict, optional
        More meshes by their tissue, as in ``{"lung": "lungs.stl"}``.
    contours, volume, label : optional
        A table of traced slices; or a NIfTI volume with its labels, as in ``{3: "heart"}``.
    torso_points, heart_points, fit, order : optional
        Tables of digitised points, and the smooth surface that is fitted through them.
    unit, axes : str
        Of meshes and points: "mm", "cm" or "m", and where x, y and z point.
    resistivity : dict, optional
        In ohm cm by tissue, as one value or one for each axis. By default they are Walker's.
    columns : int, optional
        Of the jacket. By default there are as many as fit.
    electrodes : path or array_like, shape (n_leads, 3), optional
        In place of the jacket. An array's rows are a recording's leads in order.
    sources, dipoles : optional
        "regions" for Walker's 25, finer ones as in "8x10", or "vertices"; or dipoles' places.
    spacing : float or (float, float, float)
        Of the grid at the heart, in mm.
    name : str, optional
        What maps call it.
    out : path, optional
        Also save it: whole as .npz, or the bare matrix as .csv.

    Returns
    -------
    TorsoModel

    References
    ----------
    .. [1] S. J. Walker, "Epicardial potential distributions calculated from body surface
       measurements using multiple torso models", PhD thesis, University of Tasmania, 1985.

    Examples
    --------
    >>> import epimap
    >>> model = epimap.torso_model(chest_cm=96, sex="m", columns=9, name="his")
    >>> model
    <TorsoModel his: 45 leads x 25 nodes, built for a 96 cm man>
    >>> print(model.matrix.sum(axis=1).round(6).min())
    1.0
    """
    if out:
        model_files.check_name(Path(out))
    frame = Frame(unit, axes)
    meshes = {"torso": torso, "heart": heart, **(organ or {})}
    digitised = {"torso": torso_points, "heart": heart_points}
    given = AnatomySources(
        *(chest_cm, sex, height_cm, width_cm, depth_cm),
        meshes=[
            (key.lower(), _mesh(key, mesh)) for key, mesh in meshes.items() if mesh is not None
        ],
        contours=_path(contours),
        volume=_path(volume),
        labels={number: tissue.lower() for number, tissue in (label or {}).items()},
        points={tissue: Path(file) for tissue, file in digitised.items() if file},
        fit=fit,
        order=order,
        frame=frame,
        resistivities={tissue.lower(): value for tissue, value in (resistivity or {}).items()},
    )
    options = forward.ForwardOptions(
        sources.lower() if dipoles is None else "dipoles",
        columns,
        None if electrodes is None else _points("electrodes", electrodes, frame),
        None if dipoles is None else _points("dipoles", dipoles, frame).mm,
        spacing,
    )
    built = build_model(given, options, name)
    for note in built.notes:
        warnings.warn(note, stacklevel=2)
    if out:
        model_files.write(Path(out), built.model)
    return built.model


def _path(file: File | None) -> Path | None:
    return None if file is None else Path(file)


def _mesh(name: str, given: Mesh) -> Path | Surface:
    return Path(given) if isinstance(given, str | PathLike) else forward.surface_of(name, given)


def _points(name: str, given: File | ArrayLike, frame: Frame) -> Points:
    if isinstance(given, str | PathLike):
        return frame.read_points(Path(given))
    points: Floats = real_numbers(name, given)
    if points.ndim != 2 or points.shape[1] != 3 or np.isnan(points).any():
        raise InputError(f"{name} must have a row of x, y and z for each point.")
    return Points(frame.to_mm(points))


def _warn(recording: Recording, messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(f"{recording.label}: {message}", stacklevel=3)
