"""Torso problems whose answers are known from outside this project."""

from dataclasses import replace

import numpy as np
from scipy import sparse

import epimap
from processing.torso import forward, grid, network, shapes, tape, wrapping
from processing.torso.anatomy import RESISTIVITIES, Anatomy, Organ
from processing.torso.trunk import Habitus
from tests.support import SHARED_DATA


def directions(count):
    """Unit vectors spread evenly over a sphere."""
    z, turn = np.linspace(-1, 1, 2 * count + 1)[1::2], np.pi * (3 - np.sqrt(5)) * np.arange(count)
    return np.column_stack([np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z])


def ball(ohm_cm=360, rings=100):
    return Anatomy(
        Organ("torso", shapes.sphere(150, rings), ohm_cm), Organ("heart", shapes.sphere(30), ohm_cm)
    )


def relative_error(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def two_poles(anatomy, spacing_mm, poles_mm, points_mm, widest=2):
    """Volts at some points for 1 A from the first pole to the second."""
    net = network.build(anatomy, grid.around(anatomy, spacing_mm, widest), hollow=False)
    feed = sparse.csr_array(net.probes(np.array(poles_mm, dtype=float)).T @ [[1.0], [-1.0]])
    return forward.solve(net, feed, net.probes(np.array(points_mm, dtype=float)))[:, 0]


def sphere_error(spacing_mm):
    """Walker's sphere against Frank's formula, his equation 3.19, on the surface."""
    radius, a, cosine = 150, 10, directions(500)[:, 2]

    def pole(cosine):
        r = np.sqrt(radius**2 + a**2 - 2 * radius * a * cosine)
        return 2 / r - np.log(radius * r + radius**2 - radius * a * cosine) / radius

    frank = 3600 / (4 * np.pi) * (pole(cosine) - pole(-cosine))
    found = two_poles(ball(), spacing_mm, [(0, 0, a), (0, 0, -a)], radius * directions(500), 1)
    return relative_error(found - found.mean(), frank)


def walker_dipole(without=(), conductivity=None):
    """His dipole of +-1 mV in a 96 cm man: its uA, and the jacket's uV against their mean."""
    ohm_cm = {name: RESISTIVITIES[name] / factor for name, factor in (conductivity or {}).items()}
    man = tape.anatomy(Habitus(96, "m"), ohm_cm)
    man = replace(man, organs=tuple(o for o in man.organs if not any(w in o.name for w in without)))
    centre_mm = man.heart.surface.centre_mm.round(3)
    poles_mm = [centre_mm + np.array([7.5, -7.5, -10]), centre_mm]
    points_mm = [*poles_mm, *wrapping.electrodes_mm(man, 9)]
    volts = two_poles(man, grid.WALKER_SPACING_MM, poles_mm, points_mm)
    current_ua = 2000 / (volts[0] - volts[1])
    return current_ua, current_ua * (volts[2:] - volts[2:].mean())


def tank_error():
    """What the measured cage gives at the electrodes, against what boundary elements give."""
    data = np.load(SHARED_DATA / "utah-cage.npz")
    matrix = epimap.transfer_matrix(
        (data["torso_pts"], data["torso_tri"]),
        (data["heart_pts"], data["heart_tri"][:, ::-1]),
        data["torso_pts"][data["electrode_nodes"]],
    )
    return relative_error(matrix @ data["heart"], data["bem_matrix"] @ data["heart"])


def cross_mm(centre_mm, normal, spacing_mm, turn_deg):
    """Geselowitz and Ferrara's five electrodes, the middle one first, in the plane that touches."""
    across = np.cross(normal, [0, 0, 1])
    across /= np.linalg.norm(across)
    turns = np.radians(turn_deg + 90 * np.arange(4))[:, None]
    arms = np.cos(turns) * across + np.sin(turns) * np.cross(normal, across)
    return centre_mm + np.vstack([np.zeros(3), spacing_mm * arms])


def dalhousie():
    """Its torso and heart in DICOM's axes, and its electrodes."""
    data, turn = np.load(SHARED_DATA / "dalhousie.npz"), [[1, 0, 0], [0, 0, -1], [0, 1, 0]]
    torso, heart = ((data[f"{n}_pts"] @ turn * 1.0, data[f"{n}_tri"]) for n in ("torso", "heart"))
    return torso, heart, torso[0][data["electrode_nodes"]]
