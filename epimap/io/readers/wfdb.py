"""PhysioNet's WFDB records, of one segment or of many."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from pathlib import Path

import numpy as np

from epimap.core.counts import MISSING, NO_RAIL, Counts, counted, fine_channel
from epimap.core.recording import ALTERED, UNCALIBRATED, FileMetadata, Recording
from epimap.io import annotations, leads
from epimap.io.base import ReadOptions, bit_range, converter, left_in_files, stale_header
from epimap.io.leads import Declared, Lead
from epimap.io.readers import wfdb_header
from epimap.io.readers.wfdb_header import ASSUMED_GAIN, Header, Signal
from epimap.io.readers.wfdb_samples import BITS, SignalFile
from processing.errors import InputError
from processing.layout import Channel


@dataclass(frozen=True)
class _Part:
    """One lead in one segment: the `number`th signal of a file."""

    file: SignalFile
    number: int
    channel: Channel


@dataclass
class _Segment:
    """A stretch of the record. With no header, it is a gap. `parts` are by the leads' rows."""

    header: Header | None
    frames: int
    parts: dict[int, _Part] = field(default_factory=dict)


def read(header_path: Path, options: ReadOptions) -> Recording:
    """Read the voltages of a record. Invalid samples and empty segments become gaps."""
    header = wfdb_header.read(header_path)
    segments = _segments(header)
    layout = next((each.header for each in segments if each.header and each.header.signals), None)
    if layout is None:
        raise InputError("It holds no samples.")
    chosen, rate_hz, notes = leads.choose(
        [Declared(s.name, s.unit, header.frame_hz * s.per_frame) for s in layout.signals],
        options.unit,
    )
    per_frame = layout.signals[chosen[0].index].per_frame
    options.check(len(chosen), rate_hz, per_frame * sum(each.frames for each in segments) or 1)
    opened = []
    for segment in segments:
        if segment.header and (segment.frames or not header.segments):
            opened.append((segment, _open(segment.header, _places(segment.header, layout, chosen))))
    if not header.segments:
        notes += _measure(*opened[0], chosen, rate_hz, options)
    caveats = [each for pair in opened for each in _survey(*pair, chosen, per_frame)]
    samples = per_frame * sum(each.frames for each in segments)
    options.check(len(chosen), rate_hz, samples)
    channels = tuple(_channel(row, lead, segments) for row, lead in enumerate(chosen))
    starts = [0, *accumulate(each.frames for each in segments)]

    def block(start: int, stop: int) -> Counts:
        first, last = start // per_frame, -(-stop // per_frame)
        counts = np.full((len(chosen), (last - first) * per_frame), MISSING, dtype=np.int32)
        for n in range(bisect_right(starts, first) - 1, len(segments)):
            if starts[n] >= last:
                break
            a, b = max(first, starts[n]), min(last, starts[n + 1])
            room = counts[:, (a - first) * per_frame : (b - first) * per_frame]
            _fill(room, segments[n], a - starts[n], b - starts[n], channels)
        return counts[:, start % per_frame :][:, : stop - start]

    paths = {part.file.path for each in segments for part in each.parts.values()}
    held = left_in_files([header_path, *paths], len(chosen), samples, block)
    number = next((line[9:] for line in header.comments if line.startswith("patient: ")), "")
    metadata = FileMetadata(number, started_at=header.started_at)
    recording = Recording(
        channels, held, float(rate_hz), notes=notes, caveats=tuple(caveats), metadata=metadata
    )
    return annotations.apply_annotations(recording, header.comments)


def _segments(header: Header) -> list[_Segment]:
    if not header.segments:
        return [_Segment(header, header.frames)]
    headers: dict[str, Header | None] = {"~": None}
    for name, _ in header.segments:
        if name not in headers:
            if "\0" in name or not (path := header.path.parent / f"{name}.hea").is_file():
                raise InputError(f"Its file {name}.hea is missing.")
            headers[name] = wfdb_header.read(path)
    return [_Segment(headers[name], frames) for name, frames in header.segments]


def _places(header: Header, layout: Header, chosen: Sequence[Lead]) -> dict[int, int]:
    """Each lead's row, by its place among a segment's signals."""
    names, all_names = ([s.name for s in each.signals] for each in (header, layout))
    if names == all_names or (layout.frames and len(names) == len(all_names)):
        return {lead.index: row for row, lead in enumerate(chosen)}
    wanted = [all_names[lead.index] for lead in chosen]
    return {names.index(name): row for row, name in enumerate(wanted) if name in names}


_Files = list[tuple[SignalFile, dict[int, int]]]  # with each lead's row by its number in the file


def _open(header: Header, rows: dict[int, int]) -> _Files:
    """Only the files that hold a lead."""
    by_file: dict[Path, list[int]] = {}
    for place, signal in enumerate(header.signals):
        by_file.setdefault(signal.file, []).append(place)
    files = []
    for places in by_file.values():
        own = {number: rows[place] for number, place in enumerate(places) if place in rows}
        if own and header.signals[places[0]].storage:  # format 0 stores nothing
            files.append((SignalFile([header.signals[place] for place in places]), own))
    return files


def _measure(
    segment: _Segment, files: _Files, chosen: Sequence[Lead], rate_hz: float, options: ReadOptions
) -> tuple[str, ...]:
    """Find where a record of one segment truly ends. Only its checksums can vouch for less."""
    assert segment.header
    stated, found = segment.frames, min((file.frames for file, _ in files), default=0)
    per_frame = round(rate_hz / segment.header.frame_hz)
    if stated and found <= stated + 1:  # a packed format fills up its last group
        return ()
    options.check(len(chosen), rate_hz, found * per_frame)
    summed = all(file.signals[number].checksum for file, own in files for number in own)
    if stated and summed and not any(_altered(f, own, f.survey(0, stated)[0]) for f, own in files):
        return (
            f"Only the {stated / segment.header.frame_hz:g} s that its header states are read.",
        )
    segment.frames = found
    return stale_header(stated, found, segment.header.frame_hz)


def _altered(file: SignalFile, rows: dict[int, int], sums: list[int]) -> bool:
    """Whether a lead's checksum is wrong. Programs that compute none write 0."""
    stated = {number: file.signals[number].checksum for number in rows}
    return any(checksum and (checksum - sums[n]) % 2**16 for n, checksum in stated.items())


def _survey(segment: _Segment, files: _Files, chosen: Sequence[Lead], per_frame: int) -> set[str]:
    """Find each lead's scale and rails in a segment, and return the caveats on it."""
    caveats = set()
    for file, rows in files:
        if file.frames < segment.frames:
            raise InputError(
                f"Its file {file.path.name} is truncated, or does not match its header: "
                f"{file.frames} of {segment.frames} frames are there."
            )
        sums, extremes = file.survey(0, segment.frames)
        if _altered(file, rows, sums):
            caveats.add(ALTERED)
        for number, row in rows.items():
            signal, lead = file.signals[number], chosen[row]
            if signal.per_frame != per_frame:
                raise InputError(f"The sampling rate of {lead.name} differs between its segments.")
            if not signal.gain:
                caveats.add(UNCALIBRATED)
            channel = _converter(signal, lead, np.array(extremes[number]))
            segment.parts[row] = _Part(file, number, channel)
    return caveats


def _converter(signal: Signal, lead: Lead, seen: Counts) -> Channel:
    ranges = [bit_range(BITS[signal.storage])]
    if 1 < signal.bits <= BITS[signal.storage] and abs(signal.middle) < 2**31:
        low, high = bit_range(signal.bits, signal.middle)
        ranges.insert(0, (max(low, ranges[0][0]), min(high, ranges[0][1])))
    uv_per_count = (leads.uv_per(signal.unit) or lead.uv_per_unit) / (signal.gain or ASSUMED_GAIN)
    return converter(lead.name, uv_per_count, signal.baseline, ranges, seen)


def _channel(row: int, lead: Lead, segments: Sequence[_Segment]) -> Channel:
    """A lead whose gain or range changes between segments gets fine steps, and the widest."""
    own = {each.parts[row].channel for each in segments if row in each.parts}
    if len(own) < 2:
        return own.pop() if own else fine_channel(lead.name)
    common = fine_channel(lead.name)
    rails_uv = [
        (rail - c.zero_count) * c.uv_per_count for c in own for rail in (c.low_rail, c.high_rail)
    ]
    low, high = (round(end(rails_uv) / common.uv_per_count) for end in (min, max))
    return replace(common, low_rail=max(low, -NO_RAIL), high_rail=min(high, NO_RAIL))


def _fill(
    counts: Counts, segment: _Segment, first: int, stop: int, channels: Sequence[Channel]
) -> None:
    """Put some of a segment's frames into leads x samples."""
    loaded: dict[tuple[SignalFile, int], Counts] = {}
    for row, part in segment.parts.items():
        file, skew = part.file, part.file.signals[part.number].skew
        if (file, skew) not in loaded:
            loaded[file, skew] = file.stored(first + skew, stop + skew)
        own = file.valid(file.samples(part.number, loaded[file, skew]))
        if part.channel != channels[row]:
            lead_uv = (own - float(part.channel.zero_count)) * part.channel.uv_per_count
            own = counted(channels[row], np.where(own == MISSING, np.nan, lead_uv))
        counts[row, : own.size] = own
