"""A recording as it was sampled: counts, what they mean, and whose they are."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from epimap.core import limits, mne_raw
from epimap.core.corrections import Corrections
from epimap.core.counts import MISSING, NO_RAIL, Counts, StoredCounts, digitised
from epimap.core.entry import Entry
from epimap.core.patient import Patient
from epimap.core.trend import Mark
from processing import jacket
from processing.arrays import Floats, real_numbers
from processing.errors import InputError
from processing.layout import Channel, Layout
from processing.signals.results import Signals, SignalStore

LONG_S = 600
_LONG_IF_MONITORED_S = 20
UNCALIBRATED = (
    "Its file states no gain, or a gain of 0, so it is uncalibrated. Times hold, but voltages, "
    "ST levels and maps have no true size."
)
ALTERED = "Its file's checksum is wrong, so samples have changed since it was written."
ELECTRODE_SPAN_MM = (50, 2500)  # beyond these, the unit must be wrong


@dataclass(frozen=True)
class FileMetadata:
    """What a file says of its patient and of its time."""

    number: str = ""
    name: str = ""
    birth_date: date | None = None
    sex: str | None = None
    started_at: datetime | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Signals as they were sampled. `read`, `from_array` and `from_mne` make one; see `to_mne` too.

    Attributes
    ----------
    signals_uv : ndarray, shape (n_leads, n_samples)
        The leads in contact, in uV, with NaN in gaps. Read-only.
    names : tuple of str
        Those leads. `J01` to `J50` and `neck` are the jacket's.
    positions_mm : ndarray, shape (n_leads, 3), or None
        Where they lie, in DICOM's axes. The jacket's are those on a typical chest.
    rate_hz : float
        The sampling rate.
    simulated : bool
        Whether the signals are the simulator's.
    notes : tuple of str
        What you should know of how it was read.
    """

    channels: tuple[Channel, ...]
    held: Counts | StoredCounts  # channels x samples, and `MISSING` in gaps
    rate_hz: float
    columns: int | None = None  # the last jacket column in contact, if the operator gave it
    simulated: bool = False
    notes: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()  # of the file, which go with all that is made from it
    metadata: FileMetadata = FileMetadata()
    corrections: Corrections = field(default_factory=Corrections)
    marks: tuple[Mark, ...] = ()
    excerpt_of_ms: float | None = None  # where it begins, if it is only part of a recording
    source: str | None = None  # the id or the path, as the user gave it
    label: str = "this recording"  # what messages call it
    files: tuple[Path, ...] = ()  # those that it was read from
    entry: Entry | None = None  # if it is from an archive
    archive: str | None = None  # where that archive is, which also holds the torso models
    monitored: bool = False  # whether the archive has a trend that was made as it was sampled

    @classmethod
    def from_array(
        cls,
        signals_uv: ArrayLike,
        rate_hz: float,
        names: Sequence[str] | None = None,
        positions_mm: ArrayLike | None = None,
    ) -> "Recording":
        """Make a recording of your own array.

        Parameters
        ----------
        signals_uv : array_like, shape (n_leads, n_samples) or (n_samples,)
            Potentials in uV, with NaN or a mask in gaps. They are kept to 0.01 uV.
        rate_hz : float
            The sampling rate.
        names : sequence of str, optional
            A name for each lead. By default they are numbered from 1. Name the jacket's leads
            `J01` to `J50` and `neck`.
        positions_mm : array_like, shape (n_leads, 3), optional
            Where each lead lies, in DICOM's axes, and NaN for one that is not on the torso, or
            for a jacket lead that is to be placed by its neighbours.
            Without positions, only the jacket's maps can be drawn.

        Returns
        -------
        Recording

        Examples
        --------
        >>> import epimap, numpy as np
        >>> epimap.Recording.from_array(np.zeros((2, 5000)), 500, names=["I", "II"])
        <Recording: 2 leads, 10.0 s at 500 Hz>
        """
        leads_uv = np.atleast_2d(real_numbers("signals_uv", signals_uv))
        if leads_uv.ndim != 2 or not leads_uv.size or len(leads_uv) > leads_uv.shape[1]:
            raise InputError(
                "signals_uv must be leads x samples, with more samples than leads, but its shape "
                f"is {leads_uv.shape}."
            )
        rate = real_numbers("rate_hz", rate_hz)
        if rate.size != 1:
            raise InputError(f"rate_hz must be one number, not {rate.size}.")
        limits.check_size(len(leads_uv), rate.item(), leads_uv.shape[1])
        named = zip(_lead_names(names, len(leads_uv)), leads_uv, strict=True)
        channels, rows = zip(*(digitised(*lead) for lead in named), strict=True)
        if positions_mm is not None:
            channels = _positioned(channels, real_numbers("positions_mm", positions_mm))
        return cls(channels, np.array(rows), rate.item())

    @classmethod
    def from_mne(cls, raw: Any) -> "Recording":
        """Make a recording of an MNE `Raw`.

        Channels that are not voltages are left out, with a note. Those in `raw.info["bads"]` stay
        rejected, and stretches annotated `BAD_ACQ_SKIP` become gaps.

        Parameters
        ----------
        raw : mne.io.BaseRaw
            In volts, as MNE keeps it. Channels' locations are read as metres, with x to the
            right, y to the front and z to the head.

        Returns
        -------
        Recording

        Examples
        --------
        >>> import epimap, numpy as np
        >>> raw = epimap.Recording.from_array(np.full((1, 500), 250.0), 500).to_mne()
        >>> print(f"{raw.get_data()[0, 0]:g} V", epimap.Recording.from_mne(raw).signals_uv[0, 0])
        0.00025 V 250.0
        """
        held = mne_raw.unpack(raw)
        made = cls.from_array(held.signals_uv, held.rate_hz, held.names, held.positions_mm)
        rejected = dict.fromkeys(map(jacket.canonical, held.bad_leads), True)
        return replace(
            made, simulated=held.simulated, notes=held.notes, corrections=Corrections(rejected)
        )

    def to_mne(self) -> Any:
        """Give the leads in contact to MNE, which is the extra `mne`.

        Returns
        -------
        mne.io.RawArray
            ECG channels in volts, with NaN in gaps. Leads that an operator rejected are in
            `info["bads"]`. It holds nothing of the patient.
        """
        layout = self.layout()
        rejected = tuple(name for name in self.names if self.corrections.rejected.get(name))
        measured_mm = layout.positions_mm if layout.coordinates_mm else None
        return mne_raw.pack(
            mne_raw.Contents(
                self.signals_uv, self.rate_hz, self.names, measured_mm, rejected, self.simulated
            )
        )

    def __repr__(self) -> str:
        label = f" {self.label}" if self.source else ""
        size = f"{len(self.names)} leads, {self.seconds:.1f} s at {self.rate_hz:g} Hz"
        return f"<Recording{label}: {size}{', simulated' if self.simulated else ''}>"

    @cached_property
    def signals_uv(self) -> Floats:
        """The leads in contact."""
        leads_uv = self.signals().potentials_uv
        leads_uv.flags.writeable = False  # a change to this copy would reach no analysis
        return leads_uv

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the leads in contact."""
        return self.layout().names

    @property
    def positions_mm(self) -> Floats | None:
        """Where those leads lie."""
        return self.layout().positions_mm

    @property
    def seconds(self) -> float:
        """Its length, gaps included."""
        return float(self.samples / self.rate_hz)

    @property
    def needs_a_trend(self) -> bool:
        """Whether one mean beat could hide a change, as it is long or was monitored."""
        watched = self.monitored and self.excerpt_of_ms is None
        return self.seconds > (_LONG_IF_MONITORED_S if watched else LONG_S)

    @property
    def samples(self) -> int:
        """Its length, gaps included."""
        return self.held.samples if isinstance(self.held, StoredCounts) else int(self.held.shape[1])

    @cached_property
    def counts(self) -> Counts:
        """All the counts at once."""
        return self.block(0, self.samples)

    def block(self, start: int, stop: int) -> Counts:
        """The counts from one sample to another."""
        if not isinstance(self.held, StoredCounts):
            return self.held[:, start:stop]
        stop = min(stop, self.samples)
        limits.check_at_once(len(self.channels), self.rate_hz, stop - start)
        return self.held.read(start, stop)

    def excerpt(self, start_s: float, stop_s: float) -> "Recording":
        """Some seconds of it, with its times counting from their start."""
        start, stop = round(start_s * self.rate_hz), min(round(stop_s * self.rate_hz), self.samples)
        if not 0 <= start < stop:
            raise InputError(
                f"{self.label} lasts {self.seconds:g} s, so it has no {start_s:g} to {stop_s:g} s."
            )
        held = StoredCounts(stop - start, lambda a, b: self.block(start + a, start + b))
        zero_ms, end_ms = 1000 * start / self.rate_hz, 1000 * stop / self.rate_hz
        onset_ms, began = self.corrections.onset_ms, self.metadata.started_at
        onset_ms = onset_ms - zero_ms if onset_ms and zero_ms <= onset_ms < end_ms else None
        later = timedelta(milliseconds=zero_ms)
        return replace(
            self,
            held=held.whole_if_short(len(self.channels)),
            corrections=replace(self.corrections, onset_ms=onset_ms),
            marks=tuple(
                replace(m, time_ms=m.time_ms - zero_ms)
                for m in self.marks
                if zero_ms <= m.time_ms <= end_ms
            ),
            metadata=replace(self.metadata, started_at=began and began + later),
            entry=self.entry and replace(self.entry, started_at=self.entry.started_at + later),
            excerpt_of_ms=(self.excerpt_of_ms or 0) + zero_ms,
            label=f"{self.label}, {start_s:g} to {end_ms / 1000:g} s",
        )

    @property
    def digest(self) -> str:
        """SHA-256 of the samples and their scales. Archives hold it, so it must not change."""
        scales = [(c.name, float(c.uv_per_count), float(c.zero_count)) for c in self.channels]
        digest = hashlib.sha256(repr((float(self.rate_hz), scales)).encode())
        digest.update(self.counts.astype("<i4", order="C", copy=False).data)
        return digest.hexdigest()

    @property
    def patient(self) -> Patient | None:
        """Whose it is, if it is from an archive, with the build that it is mapped with."""
        return self.entry.patient_as_mapped if self.entry else None

    def signals(self, columns: int | None = None) -> Signals:
        """Convert the leads that touch the patient to microvolts."""
        return self.store(columns).read(0, self.samples)

    def store(self, columns: int | None = None) -> SignalStore:
        """The same, to be read a block at a time."""
        return _InMicrovolts(self, self.rate_hz, self.layout(columns), self.samples)

    def layout(self, columns: int | None = None) -> Layout:
        """The jacket's leads in channel order if this is a jacket recording, else every channel."""
        names = tuple(channel.name for channel in self.channels)
        torso = set(names) & set(jacket.LEADS[:-1])
        present = max((jacket.place(name)[1] + 1 for name in torso), default=0)
        if present < jacket.MIN_COLUMNS or 2 * len(torso) < jacket.ROWS * present:
            if columns is not None:
                raise InputError("--columns is for jacket recordings, with leads J01 to J50.")
            return self._placed(names)
        columns = min(self.columns or present, present) if columns is None else columns
        leads = jacket.leads_in_contact(columns)
        if columns > present:
            raise InputError(f"This recording has only {present} columns, not {columns}.")
        return self._placed(leads if jacket.NECK in names else leads[:-1])

    def _placed(self, names: tuple[str, ...]) -> Layout:
        points = {c.name: c.position_mm for c in self.channels if c.position_mm}
        coordinates_mm = tuple(points.get(name) for name in names) if points else None
        return Layout(names, coordinates_mm).with_jacket_whole()


@dataclass(frozen=True)
class _InMicrovolts:
    recording: Recording
    rate_hz: float
    layout: Layout
    samples: int

    def read(self, start: int, stop: int) -> Signals:
        block, channels = self.recording.block(start, stop), self.recording.channels
        rows = {channel.name: row for row, channel in enumerate(channels)}
        own = [rows.get(name, 0) for name in self.layout.names]
        counts = block if own == list(range(len(block))) else block[own]
        absent = counts == MISSING
        absent[[name not in rows for name in self.layout.names]] = True
        scales = np.array([(c.zero_count, c.uv_per_count) for c in channels], dtype=float)[own]
        rails = np.array([(c.low_rail, c.high_rail) for c in channels])[own]
        low, high = rails.clip(MISSING, NO_RAIL).astype(np.int32).T[..., None]
        potentials_uv = counts - scales[:, :1]
        potentials_uv *= scales[:, 1:]
        potentials_uv[absent] = np.nan
        saturated = ((counts <= low) | (counts >= high)) & ~absent
        return Signals(potentials_uv, self.rate_hz, self.layout, saturated)


def _lead_names(names: Sequence[str] | None, leads: int) -> list[str]:
    if names is None:
        return [str(number) for number in range(1, leads + 1)]
    spelled = [jacket.canonical(str(name).strip()) for name in names]
    if isinstance(names, str) or len(spelled) != leads or not all(spelled):
        raise InputError(f"names must be a list with a name for each of the {leads} leads.")
    name, times = Counter(spelled).most_common(1)[0]
    if times > 1:
        raise InputError(f"Two leads are named {name}. Rename one.")
    return spelled


def _positioned(channels: tuple[Channel, ...], positions_mm: Floats) -> tuple[Channel, ...]:
    if positions_mm.shape != (len(channels), 3):
        raise InputError(f"positions_mm must be {len(channels)} x 3, not {positions_mm.shape}.")
    known = np.asarray(np.isfinite(positions_mm).all(axis=1))
    span_mm = np.ptp(positions_mm[known], axis=0).max() if known.any() else 0
    if not ELECTRODE_SPAN_MM[0] <= span_mm <= ELECTRODE_SPAN_MM[1]:
        raise InputError(f"The electrodes span {span_mm:.3g} mm. Give positions_mm in millimetres.")
    return tuple(
        replace(channel, position_mm=tuple(point)) if is_known else channel
        for channel, point, is_known in zip(channels, positions_mm.tolist(), known, strict=True)
    )
