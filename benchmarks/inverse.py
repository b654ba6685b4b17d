"""Each inverse method on the Utah tank, and on Walker's subjects with a matrix not their own."""

from functools import partial

import numpy as np

import epimap
from processing.inverse import rules, solve
from tests import heart_sources as sources
from tests.heart_events import wrong_model_scores
from tests.support import SHARED_DATA


def tank():
    data = np.load(SHARED_DATA / "utah-cage.npz")
    leads, cage = data["subset64"], data["heart"][:, 75:160]
    invert = partial(epimap.invert, data["torso"][leads, 75:160], data["bem_matrix"][leads])
    noise = data["torso"][leads, :60].std(axis=1).mean()

    def score(**options):
        return f"{np.median(sources.correlations(invert(**options), cage)):.3f}"

    print(f"Tank at 64 leads, median over the QRS: auto {score(nodes_mm=data['heart_pts'])}")
    print(f"  without the nodes' places {score()}; by rule: {', '.join(rules.RULES)}")
    for method in solve.METHODS[1:]:
        options = {"nodes_mm": data["heart_pts"], "method": method, "noise_uv": noise}
        print(f"  {method:11}", *(score(alpha=rule, **options) for rule in rules.RULES))


def subjects():
    ways = {
        "auto, the other seven": lambda body, own, others: epimap.invert(body, others),
        "auto, own matrix": lambda body, own, others: epimap.invert(body, own),
        "Walker's, one other": lambda body, own, others: epimap.invert(body, others[0], alpha=1e-4),
        "Walker's, own matrix": lambda body, own, others: epimap.invert(body, own, alpha=1e-4),
    }
    kinds = {
        "smooth": sources.smooth,
        "rougher": partial(sources.smooth, length_mm=35),
        "wavefront": sources.wavefront,
        "sharp front": partial(sources.wavefront, width_mm=5),
    }
    print(f"Eight subjects at 3% noise: {', '.join(kinds)}; smooth at 20% noise")
    for name, invert in ways.items():
        scores = [sources.score(invert, kind) for kind in kinds.values()]
        scores.append(sources.score(invert, sources.smooth, noise=0.2))
        print(f"  {name:22}", *(f"{score:.3f}" for score in scores))


if __name__ == "__main__":
    tank()
    subjects()
    print(
        "A sock whose model is far off:", {k: round(v, 3) for k, v in wrong_model_scores().items()}
    )
