"""The virtual patients: how each one's beats begin, and when they come."""

from dataclasses import dataclass, replace

import numpy as np

from hardware_sim.heart import tissues
from hardware_sim.heart.excitation import Stimulus, Tissue
from hardware_sim.heart.tissues import Infarct
from hardware_sim.heart.ventricles import Ventricles
from processing.arrays import Floats

BREATH_MS = 4000
_BREATHS = 3  # in one loop
_FIRST_ONSET_MS = 300
# A Purkinje layer that its own bundle does not feed helps less: in a block, and from a focus.
_BLOCKED_CM_S, _RETROGRADE_CM_S = 64.0, 105.0
_GRADIENT_LEFT = 0.3
_INJURY = {"speed_cm_s": 40.0, "duration_ms": 255.0, "strength": 0.72}


@dataclass(frozen=True)
class Shape:
    """One kind of beat: by the bundle branches that conduct, or from a `focus_mm` in the muscle."""

    left: bool = True
    right: bool = True
    focus_mm: tuple[float, float, float] | None = None
    infarct: Infarct | None = None

    def prepared(
        self, heart: Ventricles, tissue: Tissue
    ) -> tuple[Tissue, list[Stimulus], Floats | float]:
        """The tissue as this beat finds it, where the beat starts, and each element's strength."""
        left, right = (self.focus_mm is None and side for side in (self.left, self.right))
        unfed = (heart.left_lining & (not left)) | (heart.right_lining & (not right))
        tissue = tissues.slowed(
            heart, tissue, unfed, _RETROGRADE_CM_S if self.focus_mm else _BLOCKED_CM_S
        )
        if not (left and right):  # so that the T wave follows the QRS's order, and is discordant
            mean_ms = tissue.longest_ms.mean()
            tissue = replace(
                tissue, longest_ms=mean_ms + _GRADIENT_LEFT * (tissue.longest_ms - mean_ms)
            )
        starts = heart.starts(left=left, right=right)
        if self.focus_mm:
            starts = [(heart.lattice.nearest(np.array(self.focus_mm)), 0.0)]
        first_ms = min(at_ms for _, at_ms in starts)
        starts = [(element, at_ms - first_ms) for element, at_ms in starts]
        tissue, strengths = self.infarct.applied(heart, tissue) if self.infarct else (tissue, 1.0)
        return tissue, starts, strengths


@dataclass(frozen=True)
class Scenario:
    """Every fourth beat is `early`, if there is such a shape. The usual one may be `evolving`."""

    usual: Shape = Shape()
    early: Shape | None = None
    heart_rate_bpm: float = 72
    p_waves: bool = True
    fibrillating: bool = False
    paced: bool = False
    evolving: Shape | None = None

    def rhythm(self, rng: np.random.Generator) -> tuple[list[tuple[int, Shape]], int]:
        """Each beat's onset in ms with its shape, and the length of the loop."""
        interval_ms = 60_000 / self.heart_rate_bpm
        count = round(_BREATHS * BREATH_MS / interval_ms)
        if self.fibrillating:
            shares = 0.6 + rng.gamma(2.5, 0.16, count).clip(0, 1.1)
        else:  # the sinus node quickens with each breath in
            swing = 0.035 * np.sin(2 * np.pi * _BREATHS * np.arange(count) / count)
            shares = 1 + self.p_waves * (swing + rng.normal(0, 0.008, count))
        onsets_ms = (
            _FIRST_ONSET_MS + count * interval_ms * (shares.cumsum() - shares) / shares.sum()
        )
        beats = [(round(at_ms), self.usual) for at_ms in onsets_ms]
        if self.early:  # the next sinus beat keeps its time, so a pause follows
            beats[2::4] = [(round(at - 0.35 * interval_ms), self.early) for at, _ in beats[2::4]]
        return beats, round(count * interval_ms)


_NORMAL = Scenario()
_ANTERIOR_MI = Shape(infarct=Infarct((-10, 20, -36), 17, 34, one_way=False, **_INJURY))
SCENARIOS = {
    "normal": _NORMAL,
    "lbbb": Scenario(Shape(left=False)),
    "rbbb": Scenario(Shape(right=False)),
    "anterior-mi": Scenario(_ANTERIOR_MI, heart_rate_bpm=88),
    "evolving-mi": Scenario(evolving=_ANTERIOR_MI),
    "inferior-mi": Scenario(
        Shape(infarct=Infarct((-2, -28, -18), 13, 32, one_way=False, **_INJURY)), heart_rate_bpm=58
    ),
    "paced": Scenario(Shape(focus_mm=(-28, -6, -38)), heart_rate_bpm=70, p_waves=False, paced=True),
    "ectopic": replace(_NORMAL, early=Shape(focus_mm=(-40, 30, 10))),
    "af": Scenario(heart_rate_bpm=105, p_waves=False, fibrillating=True),
    "vt": Scenario(Shape(focus_mm=(20, -18, -25)), heart_rate_bpm=165, p_waves=False),
}
