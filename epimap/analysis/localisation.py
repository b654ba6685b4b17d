"""From a recording to a site on the atlas, with all that puts it in doubt."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from epimap.analysis import caveats
from epimap.analysis.analysed import AnalysedRecording
from epimap.core.location import Location
from epimap.core.recording import UNCALIBRATED, Recording
from processing.analysis import measurements
from processing.arrays import Floats, Mask, rms
from processing.atlas.placements import Placements
from processing.errors import InputError
from processing.layout import Layout
from processing.localisation import injury, leads, origin, st_change
from processing.localisation.findings import Finding
from processing.localisation.leads import Leads
from processing.localisation.patches import Scan
from processing.localisation.site import Site
from processing.localisation.st_limits import Departure, Normal
from processing.maps import time_windows
from processing.rhythm.kinds import WIDE_MS
from processing.signals.averaging import AveragedBeat
from processing.signals.results import Kind

_FEWEST_LEADS = {True: 6, False: 16}  # of a standard ECG, and of others
_ST_MS = (40, 80)  # after the J point
_SAME_QRS_MS = 20
_LEAST_NOISE_UV, _TOO_NOISY_UV = 3.0, 40.0
_NEW_QRS = 0.6  # the change in the QRS, as a share, beyond which it is another beat
_POOR_FIT = 0.6
_GUESSED_HEIGHT_MM = 15.0
_OVER_THE_SITE = 0.5  # of the largest lead, in the site's own map
_NO_SITE = {
    None: "The ST segment is within normal limits.",
    Finding.UNCHANGED: "The ST segment is unchanged.",
    Finding.RECOVERY: "The ST segment has moved back towards normal.",
}


class _CannotTellError(Exception):
    """The recording is sound, but holds no answer."""


@dataclass(frozen=True, eq=False)
class Locator:
    """Some good leads in some placements. Make one by `locator`, which keeps the recent ones."""

    placements: Placements
    layout: Layout
    used: Leads

    @cached_property
    def scan(self) -> Scan:
        """The patches, as these leads see them."""
        return Scan(self.used.weights @ self.placements.matrices)

    def covariance(self, noise_uv2: Floats) -> Floats:
        """From each lead's noise. Some more is as smooth as the heart's maps, as breathing is."""
        return np.asarray(np.diag(noise_uv2) + 0.3 * noise_uv2.sum() * self.scan.smooth)

    def compare(
        self, now_uv: Floats, before_uv: Floats, noise_uv2: Floats, moved: float
    ) -> tuple[Finding, Departure]:
        """ST levels with a baseline's, whose QRS has `moved` by some share."""
        normal = _normal(self, None) if "RA" in self.placements.sites else None
        return st_change.compare(self.scan, self.used, normal, now_uv, before_uv, noise_uv2, moved)

    def blind_spots(self) -> list[str]:
        """The caveats of bad leads that lie together, which could hide another site."""
        used = np.isin(np.arange(len(self.layout.names)), self.used.rows)
        return caveats.of_leads(self.layout, used)

    def injury(self, departure: Departure) -> tuple[Site, list[str]]:
        """Where it lies, and the caveats."""
        site, explained = injury.locate(self.scan, departure.map_uv, departure.noise_uv2)
        site, said = self.doubted(site)
        if explained < _POOR_FIT:
            said.append(
                "One patch explains this poorly: it may lie in several places, or all over."
            )
        if departure.only_depression:
            said.append("Seen only as ST depression, which may instead arise under those leads.")
        if departure.perhaps_refitted:
            said.append("If the jacket was refitted, that alone can shift an injury's map.")
        if departure.nearer_normal:
            said.append("The levels are nearer normal than before: this may be recovery opposite.")
        return site, said

    def doubted(self, site: Site) -> tuple[Site, list[str]]:
        """With what the placements and the leads leave in doubt."""
        said, names = [], np.array(self.layout.names)
        every = leads.match(self.layout, np.ones(names.size, dtype=bool), self.placements.sites)
        assert every
        pattern = every.weights @ self.placements.matrices.mean(axis=0) @ site.weights
        over = every.rows[np.abs(pattern) > _OVER_THE_SITE * np.abs(pattern).max()]
        if (bad := np.setdiff1d(over, self.used.rows)).size:
            listed = ", ".join(names[bad[:6]])
            said.append(
                f"Bad leads lie over the site ({listed}), so its place and size are unsure."
            )
        doubts_mm = [site.radius_mm, self.placements.doubt_mm]
        if self.used.guessed:
            doubts_mm.append(_GUESSED_HEIGHT_MM)
            said.append("The electrodes' middle height is taken for the heart's.")
        return replace(site, radius_mm=math.hypot(*doubts_mm)), said


def locator(placements: Placements, layout: Layout, good: Mask) -> Locator | None:
    """None if the leads cannot be placed, or too few are good."""
    found = _locator(placements, layout, tuple(good.tolist()))
    enough = found and found.used.rows.size >= _FEWEST_LEADS[bool(found.used.standard)]
    return found if enough else None


@lru_cache(6)
def _locator(placements: Placements, layout: Layout, good: tuple[bool, ...]) -> Locator | None:
    used = leads.match(layout, np.array(good), placements.sites)
    return Locator(placements, layout, used) if used else None


@lru_cache(6)
def _normal(by: Locator, sex: str | None) -> Normal:
    if "RA" not in by.placements.sites:
        raise InputError(
            "Normal limits need a model of a whole torso. Give a baseline with --minus."
        )
    return Normal(by.placements.matrices, by.placements.sites, by.used, sex)


def locate_st(
    analysed: AnalysedRecording,
    placements: Placements,
    sex: str | None,
    baseline: AnalysedRecording | None = None,
    group: int = 1,
) -> Location:
    """The site of ST elevation beyond normal, or beyond a baseline's group 1."""
    answer = Location("st", None, group=group, basis=placements.note)
    if baseline:
        answer = replace(answer, since=baseline.recording.label)
    finding: Finding | None
    try:
        if any(UNCALIBRATED in each.recording.caveats for each in (analysed, baseline) if each):
            raise _CannotTellError(UNCALIBRATED)
        beat = _beat(analysed, group, for_st=True)
        said = _about_st(analysed, beat)
        if baseline:
            before = _beat(baseline, 1, for_st=True)
            said += [f"Baseline: {each}" for each in _about_st(baseline, before)]
            by, finding, departure, more = _change(analysed, beat, baseline, before, placements)
            said += more
        else:
            by = _usable(placements, analysed, beat.good)
            levels_uv, noise_uv2 = _levels(analysed, beat, beat.qrs_ms or 0)
            departure = _normal(by, sex).departure(*_seen(by, levels_uv, noise_uv2))
            finding = Finding.ELEVATION if departure.significant else None
    except _CannotTellError as why:
        return replace(answer, reason=str(why), warnings=(str(why),))
    said += by.blind_spots()
    hidden = caveats.of_mean(analysed.recording, beat.beats)
    if hidden and finding is not Finding.ELEVATION:
        return replace(answer, reason=hidden[0], warnings=tuple(said))
    answer = replace(answer, finding=finding)
    if finding is Finding.ELEVATION:
        site, more = by.injury(departure)
        return replace(answer, found=True, site=site, warnings=tuple(dict.fromkeys(said + more)))
    if finding is Finding.UNSURE:
        reason = "The ST levels differ, but noise or a changed QRS could explain that."
        return replace(answer, reason=reason, warnings=(reason, *said))
    return replace(answer, found=False, reason=_NO_SITE[finding], warnings=tuple(said))


def locate_origin(
    analysed: AnalysedRecording, placements: Placements, group: int | None = None
) -> Location:
    """Where a group's beats start. By default it is the commonest ventricular or paced one."""
    group = _ectopic_group(analysed) if group is None else group
    answer = Location("origin", None, group=group, basis=placements.note)
    try:
        beat = _beat(analysed, 1 if group is None else group, for_st=False)
        if group is None:
            return replace(answer, found=False, reason="No beat is ventricular or paced.")
        by = _usable(placements, analysed, beat.good)
        qrs_uv = by.used.of(
            beat.potentials_uv[:, (beat.time_ms >= 0) & (beat.time_ms <= (beat.qrs_ms or 0))]
        )
        if not np.isfinite(qrs_uv).all():
            raise _CannotTellError("Part of the QRS was lost in a gap.")
    except _CannotTellError as why:
        return replace(answer, reason=str(why), warnings=(str(why),))
    # What the baseline or the last beat's T wave leaves at the onset is an error throughout.
    noise_uv2 = np.eye(len(qrs_uv)) * max(float(rms(qrs_uv[:, 0])), 10) ** 2
    site, said = by.doubted(origin.locate(by.scan, qrs_uv, noise_uv2))
    said += by.blind_spots()
    if beat.beats[0].kind in (Kind.CONDUCTED, Kind.UNKNOWN):
        said.append("These beats may be conducted, and then they have no one origin.")
    if measurements.in_wide_tachycardia(analysed.analysis, beat.beats):
        said.append("Wide, fast rhythm: each beat starts on the last, so its origin is unsure.")
    return replace(answer, found=True, site=site, warnings=tuple(said))


def _ectopic_group(analysed: AnalysedRecording) -> int | None:
    """Failing a sure one, any that is in doubt, or wide with no P wave."""
    beats, measured = analysed.beats, analysed.measurements
    sure = Counter(b.group for b in beats if b.kind in (Kind.VENTRICULAR, Kind.PACED))
    wide = measured.pr_ms is None and (measured.qrs_ms or 0) >= WIDE_MS
    unsure = Counter(b.group for b in beats if (wide if b.group == 1 else b.kind is Kind.UNKNOWN))
    return next((group for group, _ in (sure or unsure).most_common(1)), None)


def _beat(analysed: AnalysedRecording, group: int, *, for_st: bool) -> AveragedBeat:
    try:
        beat = analysed.averaged(group)
    except InputError as error:
        if group != 1 and group not in (each.group for each in analysed.beats):
            raise
        raise _CannotTellError(str(error)) from None
    label = analysed.recording.label
    if for_st and measurements.in_wide_tachycardia(analysed.analysis, beat.beats):
        raise _CannotTellError(f"The rhythm of {label} is wide and fast, so it has no ST level.")
    if beat.qrs_ms is None or beat.time_ms[-1] < beat.qrs_ms + (_ST_MS[1] + _SAME_QRS_MS) * for_st:
        raise _CannotTellError(f"No beat of {label} is whole.")
    return beat


def _usable(placements: Placements, analysed: AnalysedRecording, good: Mask) -> Locator:
    layout = analysed.signals.layout
    if _locator(placements, layout, tuple(good.tolist())) is None:
        raise InputError(
            f"The leads of {analysed.recording.label} cannot be placed on a chest. It needs the "
            "jacket's names, those of a standard ECG, or --electrodes or a --model that has them."
        )
    if (found := locator(placements, layout, good)) is None:
        raise _CannotTellError("Too few leads are good to tell a place on the heart.")
    return found


def _about_st(analysed: AnalysedRecording, beat: AveragedBeat) -> list[str]:
    said = [*analysed.recording.caveats, *caveats.of_mean(analysed.recording, beat.beats)]
    said += caveats.of_beats(analysed.analysis, beat.beats, after_qrs=True)
    if beat.beats[0].kind not in (Kind.PACED, Kind.VENTRICULAR) and (beat.qrs_ms or 0) >= WIDE_MS:
        said.append("Wide QRS, as in a bundle block: that shifts the ST segment by itself.")
    return said


def _levels(analysed: AnalysedRecording, beat: AveragedBeat, j_ms: float) -> tuple[Floats, Floats]:
    """Each lead's level round J + 60 ms; and its variance, from how odd and even beats differ."""

    def level_uv(mean: AveragedBeat) -> Floats:
        from_ms, to_ms = (
            min(j_ms + ms, mean.time_ms[-1] - n) for n, ms in zip((1, 0), _ST_MS, strict=True)
        )
        return time_windows.interval(mean, from_ms, to_ms).of(mean.potentials_uv) / (
            to_ms - from_ms
        )

    if beat.count < 2:
        return level_uv(beat), np.full(beat.good.size, (_TOO_NOISY_UV / 3) ** 2)
    odd_uv, even_uv = (level_uv(analysed.mean_of(beat.beats[n::2])) for n in (0, 1))
    return level_uv(beat), (odd_uv - even_uv) ** 2 / 4


def _seen(by: Locator, levels_uv: Floats, noise_uv2: Floats) -> tuple[Floats, Floats]:
    """In the leads used. One difference says little of a lead's noise, so all have a say."""
    own_uv2 = noise_uv2[by.used.rows]
    known = np.isfinite(own_uv2)
    usual_uv2 = float(own_uv2[known].mean()) if known.any() else np.inf
    if not np.isfinite(levels_uv[by.used.rows]).all():
        raise _CannotTellError("The ST segment was lost in a gap.")
    if usual_uv2 > (3 * _TOO_NOISY_UV) ** 2:
        raise _CannotTellError("The ST level is too noisy to tell.")
    own_uv2 = (np.where(known, own_uv2, usual_uv2) + usual_uv2) / 2 + _LEAST_NOISE_UV**2
    return by.used.of(levels_uv), by.covariance(own_uv2)


def _change(
    analysed: AnalysedRecording,
    beat: AveragedBeat,
    baseline: AnalysedRecording,
    before: AveragedBeat,
    placements: Placements,
) -> tuple[Locator, Finding, Departure, list[str]]:
    names, theirs = (
        [leads.standard_name(n) or n for n in a.signals.layout.names] for a in (analysed, baseline)
    )
    shared = np.isin(names, theirs)
    if not shared.any():
        raise InputError(
            f"{baseline.recording.label} has other leads, so it cannot be the baseline."
        )
    rows = [theirs.index(name) if name in theirs else 0 for name in names]
    by = _usable(placements, analysed, beat.good & shared & before.good[rows])
    # An injury hides the J point, and a slip of a few ms would pass for a change.
    j_ms, j_before_ms = beat.qrs_ms or 0, before.qrs_ms or 0
    if abs(j_ms - j_before_ms) < _SAME_QRS_MS:
        j_ms = j_before_ms
    now_uv, noise_uv2 = _seen(by, *_levels(analysed, beat, j_ms))
    before_uv, more_uv2 = _seen(
        by, *(each[rows] for each in _levels(baseline, before, j_before_ms))
    )
    qrs_uv, qrs_before_uv = (
        np.nan_to_num(
            by.used.of(np.array([w.of(b.potentials_uv) for w in _thirds(b, j_before_ms)]).T[r])
        )
        for b, r in ((beat, slice(None)), (before, rows))
    )
    moved = float(np.linalg.norm(qrs_uv - qrs_before_uv) / (np.linalg.norm(qrs_before_uv) + 1e-9))
    said = []
    if moved > _NEW_QRS:
        said.append(
            "The QRS differs from the baseline's too. Check the patient and the jacket's place."
        )
    said += other_patient(analysed.recording, baseline.recording)
    finding, departure = by.compare(now_uv, before_uv, noise_uv2 + more_uv2, moved)
    masked = any(caveats.masking(each.beats[0].kind, each.qrs_ms) for each in (beat, before))
    if finding is Finding.RECOVERY and masked:
        finding = Finding.UNSURE
    return by, finding, departure, said


def other_patient(recording: Recording, baseline: Recording) -> list[str]:
    """A warning if the two have different record numbers."""
    mine, other = ((each.patient or each.metadata).number for each in (recording, baseline))
    if mine and other and mine != other:
        return [f"The baseline is of another patient: {other}, not {mine}."]
    return []


def _thirds(beat: AveragedBeat, qrs_ms: float) -> list[time_windows.TimeWindow]:
    """The first two thirds of the QRS, which an injury changes least."""
    return [time_windows.interval(beat, n * qrs_ms / 3, (n + 1) * qrs_ms / 3) for n in (0, 1)]
