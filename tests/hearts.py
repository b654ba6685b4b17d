"""Ritsema van Eck's experiments."""

import numpy as np

from hardware_sim.heart import dipoles, excitation, lattice, tissues, ventricles
from processing.maps.vectors import Areas

TIME_MS = np.arange(-5.0, 700)


def heart_vector(tissue, starts, until_ms=250):
    firings, regions = excitation.spread(tissue, starts, until_ms), dipoles.regions(tissue)
    return dipoles.waves(regions.heart_vector, regions, firings, TIME_MS), firings


def areas(tissue, starts):
    vector, firings = heart_vector(tissue, starts)
    in_qrs = firings.times_ms.max() + 10 >= TIME_MS
    return Areas(vector[:, in_qrs].sum(axis=1), vector[:, ~in_qrs].sum(axis=1))


def sheet_lasts_ms(second_ms, seed=0):
    """His 50 x 50 sheet of ten types, 3 ms across an element, with two stimuli at one place."""
    count, place = 2500, 15 * 50 + 25
    longest_ms = np.random.default_rng(seed).choice(np.linspace(110, 170, 10), count)
    longest_ms[place] = 133  # his second stimulus failed at 132 ms, and took at 135
    none, crossing_ms = np.zeros(count, dtype=bool), np.full(count, 3.0)
    tissue = excitation.Tissue(
        lattice.sheet(50, 50, 2.4), crossing_ms, longest_ms, none, crossing_ms, none
    )
    return excitation.spread(tissue, [(place, 0), (place, second_ms)], 2000).times_ms.max()


def infarcted(spacing_mm=2.5):
    """Section 5.3.4: a dead core in a border of 8 cm/s and 130 ms, by the front of the septum."""
    heart = ventricles.build(spacing_mm)
    infarct = tissues.Infarct((-12, 22, -26), core_mm=8, border_mm=27)
    return heart, infarct, infarct.applied(heart, tissues.healthy(heart))[0]
