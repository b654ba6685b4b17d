"""What an export says beside its samples, in lines that fit any format, and that import reads."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from epimap.core.corrections import Corrections
from epimap.core.counts import NO_RAIL
from epimap.core.recording import ALTERED, UNCALIBRATED, FileMetadata, Recording
from epimap.core.trend import Mark
from processing.errors import InputError
from processing.layout import Channel
from processing.signals.results import Reason

EXPORTED = "exported by epimap"
SIMULATED = "simulated recording"
ONSET = "QRS onset"
GAP = "gap"
PADDING = "padding"
_IDENTITY = {
    "number": "patient number",
    "name": "patient name",
    "birth_date": "patient born",
    "sex": "patient sex",
    "started_at": "started at",
}
_UNQUOTED = " ,'/:+"
_IN_NAMES = " !\"$&'()*+,/;<=>?@[\\]^`{|}"


def bad_lead(name: str, why: Reason | str = "") -> str:
    """A lead's mark. With no reason, it is how that line begins."""
    return f"bad lead {_quoted(name)}: {why}"


def _quoted(name: str) -> str:
    return quote(name, _IN_NAMES, errors="replace")


def true_names(labels: Sequence[str], names: Sequence[str]) -> list[str]:
    """For the leads whose names a format cannot spell."""
    return [
        f"lead labelled {_quoted(label)}: {_quoted(name)}"
        for label, name in zip(labels, names, strict=True)
        if label != name
    ]


def rails(channel: Channel) -> str:
    """Where a lead clips, which most formats cannot say."""
    low_uv, high_uv = sorted(
        (rail - channel.zero_count) * channel.uv_per_count
        for rail in (channel.low_rail, channel.high_rail)
    )
    return f"rails of {_quoted(channel.name)}: {low_uv:.4f} to {high_uv:.4f} uV"


def moved_onset(onset_ms: float) -> str:
    """An operator's onset."""
    return f"operator's QRS onset at {onset_ms:.1f} ms"


def mark(event: Mark) -> str:
    """A nurse's mark."""
    return f"mark at {event.time_ms / 1000:.3f} s: {quote(event.text, _UNQUOTED, errors='replace')}"


def mark_in(line: str) -> Mark | None:
    """Undo `mark`."""
    found = re.fullmatch(r"mark at (\d{1,12}\.\d{3}) s: (.+)", line.strip())
    return Mark(round(1000 * float(found[1]), 3), unquote(found[2])) if found else None


def identity(metadata: FileMetadata) -> list[str]:
    """Whose a recording is and when it was made, exactly, in ASCII that no format alters."""
    facts = {label: getattr(metadata, name) for name, label in _IDENTITY.items()}
    return [
        f"{label}: {quote(str(value), _UNQUOTED, errors='replace')}"
        for label, value in facts.items()
        if value
    ]


def identity_in(lines: Iterable[str]) -> dict[str, Any]:
    """Undo `identity`, as fields of `FileMetadata`."""
    said = dict(line.strip().partition(": ")[::2] for line in lines)
    found: dict[str, Any] = {
        name: unquote(said[label]) for name, label in _IDENTITY.items() if label in said
    }
    try:
        if "birth_date" in found:
            found["birth_date"] = date.fromisoformat(found["birth_date"])
        if "started_at" in found:
            found["started_at"] = datetime.fromisoformat(found["started_at"]).astimezone()
    except (ValueError, OverflowError, OSError):
        raise InputError("A date in its marks is not written as in 1958-03-27.") from None
    return found


def _identified(recording: Recording, lines: Sequence[str], exact: dict[str, Any]) -> Recording:
    metadata, notes = replace(recording.metadata, **exact), recording.notes
    ours = any(line.strip().startswith(EXPORTED) for line in lines)
    # The first release wrote a question mark for each letter that is not ASCII.
    if ours and "number" not in exact and "?" in metadata.number:
        metadata = replace(metadata, number="")
        notes += ("Its record number lost letters when it was exported, so it is not used.",)
    return replace(recording, metadata=metadata, notes=notes)


def apply_annotations(
    recording: Recording, lines: Sequence[str], exact: dict[str, Any] | None = None
) -> Recording:
    """Take back the identity, and what people decided. The analysis will find the rest again.

    A reader that has checked the identity against its own header gives it as `exact`.
    """
    recording = _identified(recording, lines, identity_in(lines) if exact is None else exact)
    rejected, onset_ms = dict(recording.corrections.rejected), recording.corrections.onset_ms
    simulated = recording.simulated
    for line in map(str.strip, lines):
        simulated |= line == SIMULATED
        if found := re.fullmatch(f"bad lead (.+): {Reason.OPERATOR}", line):
            rejected[unquote(found[1])] = True
        if found := re.fullmatch(r"operator's QRS onset at (-?\d{1,12}\.\d) ms", line):
            onset_ms = float(found[1])
    said = {*recording.caveats, *map(str.strip, lines)}
    marks = tuple(filter(None, map(mark_in, lines)))
    return replace(
        recording,
        channels=_with_rails(_renamed(recording.channels, lines), lines),
        corrections=Corrections(rejected, onset_ms),
        simulated=simulated,
        caveats=tuple(each for each in (UNCALIBRATED, ALTERED) if each in said),
        marks=marks,
    )


def _renamed(channels: tuple[Channel, ...], lines: Sequence[str]) -> tuple[Channel, ...]:
    found = (re.fullmatch(r"lead labelled (.+?): ([^:]+)", line.strip()) for line in lines)
    names = {unquote(each[1]): unquote(each[2]) for each in found if each}
    renamed = tuple(replace(c, name=names.get(c.name, c.name)) for c in channels)
    return renamed if len({c.name for c in renamed}) == len(channels) else channels


def _with_rails(channels: tuple[Channel, ...], lines: Sequence[str]) -> tuple[Channel, ...]:
    number = r"(-?\d{1,15}\.\d{4})"
    found = (re.fullmatch(f"rails of (.+): {number} to {number} uV", s.strip()) for s in lines)
    ends_uv = {unquote(each[1]): (float(each[2]), float(each[3])) for each in found if each}

    def railed(channel: Channel) -> Channel:
        ends = np.array(ends_uv[channel.name]) / channel.uv_per_count + channel.zero_count
        low, high = np.rint(np.sort(ends)).clip(-NO_RAIL, NO_RAIL).astype(int).tolist()
        return replace(channel, low_rail=low, high_rail=high)

    return tuple(railed(c) if c.name in ends_uv else c for c in channels)
