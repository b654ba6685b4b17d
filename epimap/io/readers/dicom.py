"""DICOM's ECG waveforms, through pydicom."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import pydicom
from pydicom import Dataset
from pydicom.valuerep import DA, DT

from epimap.core import limits
from epimap.core.counts import MISSING, Counts
from epimap.core.recording import FileMetadata, Recording
from epimap.io import leads
from epimap.io.base import ReadOptions, bit_range, converter, stale_header
from epimap.io.leads import Declared, Lead
from processing import lead_names
from processing.errors import InputError
from processing.layout import Channel

_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4"}
_MEDIAN = re.compile(r"median|average|representative|template", re.IGNORECASE)


@dataclass(frozen=True)
class _Signal:
    """One channel of a multiplex group, which begins `offset_ms` after the acquisition."""

    group: Dataset
    item: Dataset
    declared: Declared
    offset_ms: float
    stored: np.ndarray


def read(path: Path, options: ReadOptions) -> Recording:
    """Read the rhythm, and not the median beat. Leads that take turns have gaps between."""
    limits.check_samples(path.stat().st_size / 2)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about values that break the standard's rules
            return _read(pydicom.dcmread(path, force=True), options)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # pydicom parses each value when it is used, and raises any kind
        raise InputError("It is a truncated or damaged DICOM file. Copy it again.") from error


def _read(dataset: Dataset, options: ReadOptions) -> Recording:
    if not dataset.get("WaveformSequence"):
        raise InputError("It holds no DICOM waveform. It may be an image or a PDF of the ECG.")
    groups = list(dataset.WaveformSequence)
    rhythms = [g for g in groups if not _MEDIAN.search(str(g.get("MultiplexGroupLabel", "")))]
    original = [g for g in rhythms if g.get("WaveformOriginality") != "DERIVED"]
    order = ">" if dataset.original_encoding[1] is False else "<"
    pieces: dict[tuple[str, float], list[_Signal]] = {}
    for group in original or rhythms or groups:
        for signal in _signals(group, order):
            own = pieces.setdefault((signal.declared.name, signal.declared.rate_hz), [])
            if own and own[-1].group is group:  # its name does not tell it from another
                own = pieces.setdefault((f"{len(pieces)}\0", signal.declared.rate_hz), [])
            own.append(signal)
    by_lead = [sorted(own, key=lambda signal: -signal.stored.size) for own in pieces.values()]
    chosen, rate_hz, notes = leads.choose([own[0].declared for own in by_lead], options.unit)
    limits.check_size(len(chosen), rate_hz, 0)
    used = [signal for lead in chosen for signal in by_lead[lead.index]]
    zero_ms = min(signal.offset_ms for signal in used)
    starts = {id(s): round((s.offset_ms - zero_ms) * rate_hz / 1000) for s in used}
    samples = max(starts[id(signal)] + signal.stored.size for signal in used)
    limits.check_size(len(chosen), rate_hz, samples)
    options.check(len(chosen), rate_hz, samples)
    channels, counts = [], np.full((len(chosen), samples), MISSING, dtype=np.int32)
    for lead, row in zip(chosen, counts, strict=True):
        channels.append(_channel(lead, by_lead[lead.index][0]))
        for signal in reversed(by_lead[lead.index]):  # so that the longest prevails
            if _channel(lead, signal).uv_per_count != channels[-1].uv_per_count:
                raise InputError(f"The gain of {lead.name} differs between its parts.")
            row[starts[id(signal)] :][: signal.stored.size] = _counts(signal)
            stated = int(signal.group.NumberOfWaveformSamples)
            notes += stale_header(stated, signal.stored.size, rate_hz)
    said = tuple(dict.fromkeys(notes))
    return Recording(tuple(channels), counts, rate_hz, notes=said, metadata=_metadata(dataset))


def _signals(group: Dataset, order: str) -> list[_Signal]:
    coding, items = group.WaveformSampleInterpretation, group.ChannelDefinitionSequence
    if coding not in _TYPES:
        raise InputError(f"Its samples are coded as {coding}, which is not for an ECG.")
    leads.check_signals(len(items))
    kind, data = np.dtype(order + _TYPES[coding]), group.WaveformData
    found, stated = len(data) // (kind.itemsize * len(items)), int(group.NumberOfWaveformSamples)
    if found < stated or len(items) != group.NumberOfWaveformChannels:
        raise InputError(f"It is truncated: {found} of {stated} samples are there. Copy it again.")
    count = stated if found == stated + 1 else found  # an odd number of bytes is made even
    columns = np.frombuffer(data, kind, count * len(items)).reshape(count, len(items)).T
    rate_hz, offset_ms = float(group.SamplingFrequency), group.get("MultiplexGroupTimeOffset") or 0
    return [
        _Signal(group, item, _declared(item, rate_hz), float(offset_ms), column)
        for item, column in zip(items, columns, strict=True)
    ]


def _declared(item: Dataset, rate_hz: float) -> Declared:
    sources, units = item.get("ChannelSourceSequence"), item.get("ChannelSensitivityUnitsSequence")
    meaning = str(sources[0].get("CodeMeaning", "")) if sources else ""
    name = lead_names.bare(meaning.partition("(")[0])  # as in "Lead I (Einthoven)"
    if name not in lead_names.STANDARD:
        name = str(item.get("ChannelLabel") or meaning)
    if not item.get("ChannelSensitivity"):
        return Declared(name, "uV", rate_hz, "no sensitivity, so its gain is unknown")
    words = [str(units[0].get(key, "")) for key in ("CodeValue", "CodeMeaning")] if units else [""]
    return Declared(name, next(filter(leads.uv_per, words), words[0]), rate_hz)


def _count_in(owner: Dataset, key: str, kind: np.dtype) -> int | None:
    """A value that is coded as the samples are."""
    value = owner.get(key)
    if isinstance(value, bytes) and len(value) >= kind.itemsize:
        return int(np.frombuffer(value, kind, 1)[0])
    return None


def _counts(signal: _Signal) -> Counts:
    padding = _count_in(signal.group, "WaveformPaddingValue", signal.stored.dtype)
    counts = signal.stored.astype(np.int32)
    # Some carts name 0 as their padding, which every lead also passes through.
    return np.where(counts == padding, MISSING, counts) if padding else counts


def _channel(lead: Lead, signal: _Signal) -> Channel:
    item, kind = signal.item, signal.stored.dtype
    step = float(item.ChannelSensitivity) * float(
        item.get("ChannelSensitivityCorrectionFactor") or 1
    )
    widths = [min(int(item.get("WaveformBitsStored") or 32), 8 * kind.itemsize), 8 * kind.itemsize]
    ranges = [bit_range(bits, 2 ** (bits - 1) if kind.kind == "u" else 0) for bits in widths]
    low, high = (_count_in(item, f"Channel{end}Value", kind) for end in ("Minimum", "Maximum"))
    if low is not None and high is not None and low < high:
        ranges.insert(0, (low, high))
    counts, zero = _counts(signal), -float(item.get("ChannelBaseline") or 0) / step
    uv_per_unit = leads.uv_per(signal.declared.unit) or lead.uv_per_unit
    return converter(lead.name, step * uv_per_unit, zero + 0.0, ranges, counts[counts != MISSING])


def _metadata(dataset: Dataset) -> FileMetadata:
    family, given, middle = (
        *str(dataset.get("PatientName") or "").split("=")[0].split("^"),
        "",
        "",
    )[:3]
    birth_date = started_at = None
    with suppress(ValueError, AttributeError, TypeError):
        birth_date = datetime.combine(DA(dataset.PatientBirthDate), datetime.min.time()).date()
    began = str(dataset.get("AcquisitionDateTime") or "")
    began = began or f"{dataset.get('ContentDate') or ''}{dataset.get('ContentTime') or ''}"
    if not re.search(r"[-+]", began):
        began += str(dataset.get("TimezoneOffsetFromUTC") or "")
    with suppress(ValueError, OverflowError, OSError):
        if re.match(r"\d{12}", began):
            started_at = datetime.fromisoformat(DT(began).isoformat()).astimezone()
    return FileMetadata(
        str(dataset.get("PatientID") or "").strip(),
        " ".join(f"{given} {middle} {family}".split()),
        birth_date,
        {"M": "m", "F": "f"}.get(str(dataset.get("PatientSex"))),
        started_at,
    )
