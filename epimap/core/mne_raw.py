"""Signals to and from MNE-Python, which works in volts and metres, with x to the right."""

from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from epimap.core import limits
from processing.arrays import Floats, runs
from processing.errors import InputError, install_extra

_METRES_PER_MM = np.array([-1e-3, -1e-3, 1e-3])  # and from DICOM's axes to MNE's
_GAP = "BAD_gap"  # ours, over NaN
_SKIPPED = "BAD_ACQ_SKIP"  # its own, over zeros
_SIMULATED = "simulated recording"
_NOT_LEADS = ("stim", "resp", "gsr", "temperature")  # some of these are given in volts


@dataclass(frozen=True)
class Contents:
    """What epimap and a `Raw` can both hold."""

    signals_uv: Floats
    rate_hz: float
    names: tuple[str, ...]
    positions_mm: Floats | None
    bad_leads: tuple[str, ...]
    simulated: bool
    notes: tuple[str, ...] = ()


def _mne() -> ModuleType:
    try:
        import mne
    except ImportError as error:
        raise InputError(f"This needs MNE-Python. {install_extra('mne')}") from error
    module: ModuleType = mne
    return module


def pack(contents: Contents) -> Any:
    """Make a `RawArray`."""
    mne = _mne()
    info = mne.create_info(list(contents.names), contents.rate_hz, "ecg")
    info["bads"] = list(contents.bad_leads)
    if contents.simulated:
        info["description"] = _SIMULATED
    if contents.positions_mm is not None:
        for channel, point_mm in zip(info["chs"], contents.positions_mm, strict=True):
            channel["loc"][:3] = point_mm * _METRES_PER_MM
    raw = mne.io.RawArray(contents.signals_uv / 1e6, info, verbose=False)
    for start, stop in runs(np.asarray(np.isnan(contents.signals_uv).all(axis=0))):
        raw.annotations.append(start / contents.rate_hz, (stop - start) / contents.rate_hz, _GAP)
    return raw


def unpack(raw: Any) -> Contents:
    """Take the voltages out of a `Raw`."""
    mne = _mne()
    if not isinstance(raw, mne.io.BaseRaw):
        raise InputError(f"raw must be an MNE Raw, not {type(raw).__name__}.")
    channels, rate_hz = raw.info["chs"], raw.info["sfreq"]
    picks = [
        index
        for index, kind in enumerate(raw.get_channel_types())
        if channels[index]["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V and kind not in _NOT_LEADS
    ]
    if not picks:
        raise InputError("It has no channels in volts. Give its leads the type 'ecg'.")
    limits.check_size(len(picks), rate_hz, raw.n_times)
    signals_uv = raw.get_data(picks, verbose=False) * 1e6
    for note in raw.annotations:
        if note["description"].upper() == _SKIPPED:
            start_s = note["onset"] - raw.first_time
            start, stop = round(start_s * rate_hz), round((start_s + note["duration"]) * rate_hz)
            signals_uv[:, max(start, 0) : stop] = np.nan
    positions_mm = np.array([channels[index]["loc"][:3] for index in picks]) / _METRES_PER_MM
    positions_mm[~positions_mm.any(axis=1)] = np.nan  # older files put the unknown at the origin
    names = tuple(raw.ch_names[index] for index in picks)
    left = ", ".join(name for name in raw.ch_names if name not in names)
    return Contents(
        signals_uv,
        rate_hz,
        names,
        positions_mm if np.isfinite(positions_mm).any() else None,
        tuple(name for name in raw.info["bads"] if name in names),
        raw.info["description"] == _SIMULATED,
        (f"Left out, as they are not voltages: {left}.",) if left else (),
    )
