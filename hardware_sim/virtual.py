"""A virtual patient: the model heart in a model torso, with the truth of every stage."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hardware_sim.heart import dipoles, excitation, membrane, tissues, ventricles
from hardware_sim.patient import Patient
from hardware_sim.scenarios import BREATH_MS, SCENARIOS, Shape
from processing import jacket
from processing.arrays import Floats
from processing.errors import InputError
from processing.torso import forward, tape, wrapping
from processing.torso.anatomy import Anatomy
from processing.torso.trunk import Habitus

BEAT_MS = np.arange(-240.0, 620)
# His action potential gives a QT too short, and a T wave too sharp, for a person at rest.
_DURATION_MS, _SLOPE_MV = 275.0, -190.0
_GRID_MM = 13.0
_TO_APEX = np.array([0.6, -0.63, -0.49])
_LEFT_VENTRICLE_MM = np.array([2.0, 11, -1])  # from the centre of the heart with its atria
_ATRIA_MM = np.array([-22.0, 8, 28])
_USUAL_HEART_MM = 120.0  # the height of a heart, atria and all, that holds these ventricles
_CHEST_WALL_MM = 24.0  # more than a tape-measure model has, so that none is this very patient


@dataclass(frozen=True)
class Choices:
    """With no `heart_rate_bpm`, the scenario's own. `spacing_mm` is between heart elements."""

    scenario: str = "normal"
    heart_rate_bpm: float | None = None
    chest_cm: float = 96
    sex: str = "m"
    profile: str = "clinical"
    spacing_mm: float = 2.5
    seed: int = 0

    def __post_init__(self) -> None:
        if self.scenario not in SCENARIOS:
            raise InputError(
                f"There is no scenario {self.scenario!r}. Choose {', '.join(SCENARIOS)}."
            )
        if self.heart_rate_bpm is not None and not 25 <= self.heart_rate_bpm <= 240:
            raise InputError(f"The heart rate must be 25 to 240, not {self.heart_rate_bpm:g}.")


@dataclass(frozen=True)
class Beat:
    """`waves` has a row for each row of the lead field, over `BEAT_MS`."""

    waves: Floats
    activation_ms: Floats


def torso_of(build: Habitus) -> Anatomy:
    """A virtual patient's anatomy."""
    anatomy = tape.anatomy(build)
    points_mm = (
        anatomy.heart.surface.points_mm + np.array([0, _CHEST_WALL_MM, 0]) * build.chest_cm / 96
    )
    heart = replace(anatomy.heart, surface=replace(anatomy.heart.surface, points_mm=points_mm))
    return replace(anatomy, heart=heart)


class Body:
    """The ventricles placed in a torso, with what each part of them gives at each electrode."""

    def __init__(self, anatomy: Anatomy, choices: Choices, grid_mm: float = _GRID_MM) -> None:
        self.anatomy, self.choices, self._grid_mm = anatomy, choices, grid_mm
        self.heart = ventricles.build(choices.spacing_mm)
        self._tissue = tissues.healthy(self.heart, choices.profile, _DURATION_MS)
        self._centres_mm = dipoles.cubes(self.heart.lattice)[1]
        self._size = np.ptp(anatomy.heart.surface.bounds_mm[:, 2]) / _USUAL_HEART_MM
        base = -_TO_APEX / np.linalg.norm(_TO_APEX)
        back = np.array([base[1], -base[0], 0]) / np.hypot(*base[:2])  # level, across the long axis
        self.axes = np.array([back, np.cross(back, base), base])

    def placed_mm(self, own_mm: Floats) -> Floats:
        """From the heart's own axes to the torso's."""
        centre_mm = self.anatomy.heart.surface.centre_mm
        return np.asarray(centre_mm + self._size * (own_mm @ self.axes + _LEFT_VENTRICLE_MM))

    def lead_field(self, points_mm: Floats) -> Floats:
        """Points x (the ventricles' regions, then the atria) x the heart's three axes."""
        atria_mm = self.anatomy.heart.surface.centre_mm + self._size * _ATRIA_MM
        sources_mm = np.vstack([self.placed_mm(self._centres_mm), atria_mm])
        field = forward.from_dipoles(self.anatomy, points_mm, sources_mm, self._grid_mm).matrix
        return np.asarray(field.reshape(len(points_mm), -1, 3) @ self.axes.T * self._size**2)

    @cached_property
    def electrodes_mm(self) -> Floats:
        """The jacket's 50, the neck, and the reference at the right hip."""
        (right, front, bottom), (_, back, top) = self.anatomy.torso.surface.bounds_mm
        others_mm = np.array([[0, 0.6 * back, top], [0.8 * right, 0.6 * front, bottom + 30]])
        on_skin_mm = self.anatomy.torso.surface.nearest(others_mm)
        return np.vstack([wrapping.electrodes_mm(self.anatomy, jacket.MAX_COLUMNS), on_skin_mm])

    @cached_property
    def on_the_skin(self) -> Floats:
        """The lead field of the jacket's 51 leads."""
        field = self.lead_field(self.electrodes_mm)
        return np.asarray(field[:-1] - field[-1])

    @cached_property
    def on_the_heart(self) -> Floats:
        """The lead field of the 25 regions, against the mean of the first nine columns."""
        patches_mm, means = forward.region_means(self.anatomy.heart.surface)
        field = self.lead_field(np.vstack([self.electrodes_mm[:45], patches_mm]))
        return np.tensordot(means, field[45:] - field[:45].mean(axis=0), 1)

    def beat(self, shape: Shape, interval_ms: float, field: Floats) -> Beat:
        """One beat of a steady rhythm, seen through a lead field."""
        tissue, starts, strengths = shape.prepared(self.heart, self._tissue)
        rest_ms = membrane.steady_rest_ms(interval_ms, tissue.longest_ms)
        firings = excitation.spread(tissue, starts, _DURATION_MS)
        # Each element rests from its own last beat, however late in the QRS it fires.
        durations_ms = membrane.duration_after(rest_ms, tissue.longest_ms)[firings.elements]
        weights = field[:, :-1].reshape(len(field), -1)
        waves = dipoles.waves(
            weights,
            dipoles.regions(tissue),
            replace(firings, durations_ms=durations_ms),
            BEAT_MS - 2 * self.choices.spacing_mm + 1,  # so that the first upstroke begins at 0
            strengths,
            2 * self.choices.spacing_mm,
            _SLOPE_MV,
        )
        return Beat(waves, firings.first_ms(len(rest_ms)))


class VirtualPatient:
    """A loop of about 12 s."""

    def __init__(self, choices: Choices, body: Body | None = None) -> None:
        self.choices, scenario = choices, SCENARIOS[choices.scenario]
        self.scenario = replace(
            scenario, heart_rate_bpm=choices.heart_rate_bpm or scenario.heart_rate_bpm
        )
        self.body = body or Body(torso_of(Habitus(choices.chest_cm, choices.sex)), choices)
        self.beats, self.length = self.scenario.rhythm(np.random.default_rng(choices.seed))

    def patient(self) -> Patient:
        """What lies under the jacket."""
        leads_uv = self.loop(self.body.on_the_skin)[0]
        sway_uv = 25 * np.cos(np.arange(len(leads_uv)))  # the skin moves under each electrode
        injury_uv = None
        if injured := self.scenario.evolving:
            beats = [(onset_ms, injured) for onset_ms, _ in self.beats]
            injury_uv = self.loop(self.body.on_the_skin, beats)[0] - leads_uv
        return Patient(
            jacket.LEADS, leads_uv + np.outer(sway_uv, self._breath()), 1000.0, injury_uv
        )

    def loop(
        self, field: Floats, beats: list[tuple[int, Shape]] | None = None
    ) -> tuple[Floats, dict[Shape, Floats]]:
        """A lead field's rows at 1 kHz, and the activation times in each shape of beat."""
        total, activation = np.zeros((len(field), self.length)), {}
        made: dict[tuple[Shape, float], Beat] = {}
        beats = beats or self.beats
        usual_ms = 60_000 / self.scenario.heart_rate_bpm
        for (last_ms, _), (onset_ms, shape) in zip(beats[-1:] + beats, beats, strict=False):
            # Only a clearly short interval shortens the beat enough to be worth its own run.
            interval_ms = usual_ms * (
                0.7 if (onset_ms - last_ms) % self.length < 0.8 * usual_ms else 1
            )
            if (key := (shape, interval_ms)) not in made:
                made[key] = self.body.beat(shape, interval_ms, field)
            activation[shape] = made[key].activation_ms
            others = self._before_the_qrs(shape, field)
            total[:, (onset_ms + BEAT_MS.astype(int)) % self.length] += made[key].waves + others
        if self.scenario.fibrillating:
            turns = 2 * np.pi * np.arange(self.length) / self.length
            phase = round(self.length / 160) * turns + 2.5 * np.sin(7 * turns) + np.sin(18 * turns)
            total += field[:, -1] @ (
                450 * np.array([np.cos(phase), np.sin(phase), np.sin(phase / 2)])
            )
        return total * (1 - 0.04 * self._breath()), activation

    def _breath(self) -> Floats:
        breaths = max(round(self.length / BREATH_MS), 1)
        return np.sin(2 * np.pi * breaths * np.arange(self.length) / self.length)

    def _before_the_qrs(self, shape: Shape, field: Floats) -> Floats:
        """The P wave, right atrium and then left, or else a pacing spike."""
        moment = np.zeros((3, BEAT_MS.size))
        if self.scenario.p_waves and shape.focus_mm is None:
            for middle_ms, towards in ((-125, (0.25, -0.4, -0.85)), (-92, (0.75, 0.45, -0.45))):
                hump = np.cos(np.pi * np.clip((BEAT_MS - middle_ms) / 80, -0.5, 0.5)) ** 2
                moment += np.outer(self.body.axes @ towards, 1100 * hump)
        if self.scenario.paced:
            moment[2] = 14_000 * ((BEAT_MS >= -8) & (BEAT_MS < -6))
        return np.asarray(field[:, -1] @ moment)

    def truth(self) -> dict[str, np.ndarray]:
        """What a perfect analysis would find. `docs/simulator.md` lists the arrays."""
        body, heart = self.body, self.body.on_the_heart
        vector = np.zeros((3, *heart.shape[1:]))
        vector[:, :-1] = body.axes.T[:, None]
        waves, activation = self.loop(np.vstack([heart, vector]))
        shapes = list(activation)
        return {
            "rate_hz": np.array(1000),
            "qrs_onsets_ms": np.array([onset_ms for onset_ms, _ in self.beats]),
            "shapes": np.array([shapes.index(shape) for _, shape in self.beats]),
            "elements_mm": body.placed_mm(body.heart.lattice.points_mm),
            "activation_ms": np.array(list(activation.values())),
            "epicardium_uv": waves[:-3],
            "heart_vector_ua_mm": waves[-3:],
        }
