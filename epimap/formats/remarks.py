"""What an export says beside its samples, in lines that fit any format, and that import reads."""

import re
from collections.abc import Iterable
from dataclasses import replace

from epimap.recording import Recording
from processing.signals.results import Reason

SIMULATED = "simulated recording"
ONSET = "QRS onset"
GAP = "gap"
PADDING = "padding"


def bad_lead(name: str, why: Reason) -> str:
    """A lead's mark."""
    return f"bad lead {name}: {why}"


def moved_onset(onset_ms: float) -> str:
    """An operator's onset."""
    return f"operator's QRS onset at {onset_ms:.1f} ms"


def heed(recording: Recording, lines: Iterable[str]) -> Recording:
    """Take back what people decided. What the analysis found, it will find again."""
    origin, simulated = recording.origin, recording.simulated
    for line in map(str.strip, lines):
        simulated |= line == SIMULATED
        if found := re.fullmatch(f"bad lead (.+): {Reason.OPERATOR}", line):
            origin = replace(origin, rejected=(*origin.rejected, found[1]))
        if found := re.fullmatch(r"operator's QRS onset at (-?\d+\.\d) ms", line):
            origin = replace(origin, onset_ms=float(found[1]))
    return replace(recording, origin=origin, simulated=simulated)
