"""What an export says beside its samples, in lines that fit any format, and that import reads."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any
from urllib.parse import quote, unquote

from epimap.core.corrections import Corrections
from epimap.core.recording import FileMetadata, Recording
from epimap.core.trend import Mark
from processing.errors import InputError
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


def bad_lead(name: str, why: Reason) -> str:
    """A lead's mark."""
    return f"bad lead {name}: {why}"


def moved_onset(onset_ms: float) -> str:
    """An operator's onset."""
    return f"operator's QRS onset at {onset_ms:.1f} ms"


def mark(event: Mark) -> str:
    """A nurse's mark."""
    return f"mark at {event.time_ms / 1000:.3f} s: {quote(event.text, _UNQUOTED, errors='replace')}"


def mark_in(line: str) -> Mark | None:
    """Undo `mark`."""
    found = re.fullmatch(r"mark at (\d+\.\d{3}) s: (.+)", line.strip())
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
    except ValueError:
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
            rejected[found[1]] = True
        if found := re.fullmatch(r"operator's QRS onset at (-?\d+\.\d) ms", line):
            onset_ms = float(found[1])
    marks = tuple(filter(None, map(mark_in, lines)))
    return replace(
        recording, corrections=Corrections(rejected, onset_ms), simulated=simulated, marks=marks
    )
