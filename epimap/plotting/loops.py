"""Vector loops on paper."""

import numpy as np
from matplotlib.figure import Figure, SubFigure

from epimap.analysis.vectorcardiogram import Vectorcardiogram
from processing.maps.vectors import PLANES, TOWARDS

COLOURS = {"QRS": "#0d5aa0", "T": "#c2570c"}


def draw_loops(panel: Figure | SubFigure, loops: Vectorcardiogram) -> None:
    """Draw the three planes on one scale, with an arrow for the way each loop turns."""
    parts = loops.parts()
    reach = 1.1 * max(np.abs(np.nan_to_num(part)).max(initial=1e-3) for part in parts.values())
    for axes, (plane, (across, down)) in zip(panel.subplots(1, 3), PLANES.items(), strict=True):
        for name, part in parts.items():
            x, y = part[[across, down]]
            axes.plot(x, y, c=COLOURS[name], lw=1.2, ls="-" if name == "QRS" else "--", label=name)
            if x.size > 3:
                far = min(int(np.nan_to_num(np.hypot(x, y)).argmax()), x.size - 2)
                arrow = {"arrowstyle": "-|>", "color": COLOURS[name]}
                axes.annotate("", (x[far + 1], y[far + 1]), (x[far], y[far]), arrowprops=arrow)
        axes.axhline(0, c="0.7", lw=0.5)
        axes.axvline(0, c="0.7", lw=0.5)
        axes.set(
            xlim=(-reach, reach),
            ylim=(reach, -reach) if down == 1 else (-reach, reach),
            aspect="equal",
        )
        axes.set_title(plane.capitalize(), size=9)
        axes.set_xlabel(f"to the {TOWARDS[across]}, {loops.unit}", size=8)
        axes.set_ylabel(f"to the {TOWARDS[down]}", size=8)
        axes.tick_params(labelsize=7)
    axes.legend(fontsize=7)
    panel.suptitle("\n".join([str(loops), *loops.warnings]), size=9, parse_math=False)
