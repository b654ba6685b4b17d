"""Your own array and meshes to an inverse: python examples/own_array_and_meshes.py

The meshes and signals are made up here, so that the answer is known. Put your own in their place.
"""

import numpy as np
from scipy.spatial import ConvexHull

import epimap


def ellipsoid(half_axes_mm, count):
    """A closed mesh, as (points_mm, triangles)."""
    z = np.linspace(-1, 1, 2 * count + 1)[1::2]
    turn, reach = np.pi * (3 - np.sqrt(5)) * np.arange(count), np.sqrt(1 - z**2)
    points_mm = np.column_stack([reach * np.cos(turn), reach * np.sin(turn), z]) * half_axes_mm
    return points_mm, ConvexHull(points_mm).simplices


torso, heart = ellipsoid([170, 120, 250], 448), ellipsoid([50, 45, 60], 120)
electrodes_mm = torso[0][::7]
model = epimap.torso_model(
    torso=torso, heart=heart, electrodes=electrodes_mm, sources="vertices", spacing=8
)
print(model)

# A beat every second, which makes the heart positive in front and on the left.
pattern_uv = model.nodes_mm @ [60, -80, 0]
beats = np.interp(np.arange(5000) % 1000, [400, 440, 490], [0, 1, 0])
noise_uv = np.random.default_rng(0).normal(0, 5, (len(electrodes_mm), beats.size))
signals_uv = np.outer(model.matrix @ pattern_uv, beats) + noise_uv

# Through the whole analysis, which leaves bad leads out and averages the beats ...
recording = epimap.Recording.from_array(signals_uv, 1000, positions_mm=electrodes_mm)
averaged = epimap.analyse(recording).map(at=40, surface="epicardium", model=model)
print(averaged)

# ... or sample by sample.
heart_uv = epimap.invert(signals_uv, model.matrix, nodes_mm=model.nodes_mm)
for name, found_uv in (("averaged beat", averaged.values), ("one sample", heart_uv[:, 440])):
    print(f"Correlation with the truth, {name}: {np.corrcoef(found_uv, pattern_uv)[0, 1]:.3f}")
