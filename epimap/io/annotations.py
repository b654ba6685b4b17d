"""What an export says beside its samples, in lines that fit any format, and that import reads."""

import re
from collections.abc import Iterable
from dataclasses import replace

from epimap.core.corrections import Corrections
from epimap.core.recording import Recording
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


def apply_annotations(recording: Recording, lines: Iterable[str]) -> Recording:
    """Take back what people decided. What the analysis found, it will find again."""
    rejected, onset_ms = dict(recording.corrections.rejected), recording.corrections.onset_ms
    simulated = recording.simulated
    for line in map(str.strip, lines):
        simulated |= line == SIMULATED
        if found := re.fullmatch(f"bad lead (.+): {Reason.OPERATOR}", line):
            rejected[found[1]] = True
        if found := re.fullmatch(r"operator's QRS onset at (-?\d+\.\d) ms", line):
            onset_ms = float(found[1])
    return replace(recording, corrections=Corrections(rejected, onset_ms), simulated=simulated)
