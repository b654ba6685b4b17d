"""Which of a file's signals are leads, and in what unit: one rule for every format."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from epimap.core.limits import MAX_LEADS, check_leads
from processing import jacket, lead_names
from processing.errors import InputError

MAX_SIGNALS = 4 * MAX_LEADS  # with those that are no leads
_UV_PER_PREFIX = {"": 1e6, "m": 1e3, "milli": 1e3, "n": 1e-3, "nano": 1e-3}
# The last two are a micro sign of UTF-8 and of Shift JIS, read as Latin-1.
_MICRO = ("u", "micro", "\u03bc", "\u00e2\u03bc", "\x83\u00ea")
_UV_PER_UNIT = {
    prefix + volt: uv
    for prefix, uv in (_UV_PER_PREFIX | dict.fromkeys(_MICRO, 1.0)).items()
    for volt in ("v", "volt", "volts")
}
MS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1000.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1.0),
    **dict.fromkeys(("us", "\N{GREEK SMALL LETTER MU}s"), 1e-3),
}
# What monitors record beside the ECG.
_OTHER_UNIT = re.compile(
    r"mm ?hg|mm\[hg\]|cm ?h2o|[hk]?pa|m?bar|%|bpm|nu|k?ohms?|(deg|°)[cf]|m?l|boolean|pm|.+/.+"
)
_NEVER_LEADS = {"status", "trigger", "triggers", "event", "marker", "counter"}
# The types of the EDF+ standard's labels, and their like.
_OTHER_TYPE = re.compile(
    r"(eog|erg|emg|meg|mcg|temp|resp|respiration|sao2|spo2|light|sound|snore|pleth|ppg|abp|gsr"
    r"|eda|airflow|flow|eeg(?=[ _-](fp|af|f|c|t|p|o)[z\d]))(?![a-z])",
    re.IGNORECASE,
)
_ECG_TYPE = re.compile(r"ecg|ekg|bspm|lead|ml(i|ii|iii)$", re.IGNORECASE)
_STANDARD = {name.casefold() for name in lead_names.STANDARD}
_ARRAY_LEADS = 24  # this many at an ECG's rate are an electrode array, whatever they are called
_CAP_LEADS = 16
_ECG_RATE_HZ = 120


@dataclass(frozen=True)
class Declared:
    """A signal as a file's header describes it. A `fault` says why it has no known scale."""

    name: str
    unit: str
    rate_hz: float
    fault: str = ""


@dataclass(frozen=True)
class Lead:
    """A signal to be read: its place in the file, its name in epimap, and its unit."""

    index: int
    name: str
    uv_per_unit: float


def _folded(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).strip().casefold()


def uv_per(unit: str) -> float | None:
    """The size of a unit, if it is one of voltage."""
    return _UV_PER_UNIT.get(_folded(unit))


def is_unit(text: str) -> bool:
    """Whether a word is a unit of voltage, time or length."""
    return bool(uv_per(text)) or text.casefold() in (*MS_PER_UNIT, "mm", "cm", "m")


def check_signals(count: int) -> None:
    """Refuse a header that lists far too many signals, before they are looked at one by one."""
    if count > MAX_SIGNALS:
        check_leads(count)


def choose(
    declared: Sequence[Declared], unit_hint: str | None = None
) -> tuple[list[Lead], float, tuple[str, ...]]:
    """Return the ECG's leads, their rate, and notes of what is left out."""
    check_signals(len(declared))
    sizes_uv = _voltages(declared, unit_hint)
    faulty = [declared[index] for index in sizes_uv if declared[index].fault]
    sizes_uv = {index: size for index, size in sizes_uv.items() if not declared[index].fault}
    if faulty and not sizes_uv:
        raise InputError(f"Signal {faulty[0].name!r} has {faulty[0].fault}.")
    if not sizes_uv:
        raise InputError("It holds no voltage signals.")
    indices = _without_other_types(declared, list(sizes_uv))
    rate_hz = _rate_hz([declared[index] for index in indices])
    leads: dict[int, Lead] = {}
    seen: Counter[str] = Counter()
    for index in indices:
        if declared[index].rate_hz == rate_hz:
            name = jacket.canonical(declared[index].name.strip()) or f"signal {index + 1}"
            seen[name] += 1
            if seen[name] > 1 and name in jacket.LEADS:
                raise InputError(f"Two signals are named {name}. Rename one.")
            unique = name if seen[name] == 1 else f"{name} ({seen[name]})"
            leads[index] = Lead(index, unique, sizes_uv[index])
    notes = [f"Left out {signal.name!r}, which has {signal.fault}." for signal in faulty]
    left = [s.name for index, s in enumerate(declared) if index not in leads and s not in faulty]
    if left:
        notes.append(
            f"Left out, as they are not ECG voltages at {rate_hz:g} Hz: {', '.join(left)}."
        )
    return list(leads.values()), rate_hz, tuple(notes)


def _voltages(declared: Sequence[Declared], unit_hint: str | None) -> dict[int, float]:
    """The size of each voltage's unit, by its place in the file."""
    if unit_hint is not None and not uv_per(unit_hint):
        raise InputError(f"--unit must be V, mV or uV, not {unit_hint!r}.")
    some_stated = any(uv_per(signal.unit) for signal in declared)
    sizes_uv = {}
    for index, signal in enumerate(declared):
        unit, size_uv = _folded(signal.unit), uv_per(signal.unit)
        if _OTHER_UNIT.fullmatch(unit) or signal.name.strip().casefold() in _NEVER_LEADS:
            continue
        # Beside stated voltages, it is most often breathing or the like.
        other = some_stated and not _is_ecg(signal.name)
        if not size_uv and unit_hint and not (other and unit):
            size_uv = uv_per(unit_hint)
        if size_uv:
            sizes_uv[index] = size_uv
        elif not other:
            stated = f"the unknown unit {signal.unit!r}" if unit else "no unit"
            raise InputError(
                f"Signal {signal.name!r} has {stated}. Give it with --unit V, mV or uV."
            )
    return sizes_uv


def _is_ecg(name: str) -> bool:
    standard = lead_names.bare(name).casefold() in _STANDARD
    return standard or jacket.canonical(name) in jacket.LEADS or bool(_ECG_TYPE.match(name.strip()))


def _without_other_types(declared: Sequence[Declared], indices: list[int]) -> list[int]:
    others = {index for index in indices if _OTHER_TYPE.match(declared[index].name.strip())}
    names = {index: declared[index].name.strip().casefold() for index in indices}
    # An EEG amplifier keeps its usual labels when its electrodes are put on a chest.
    if sum(name.startswith("eeg") for name in names.values()) >= _CAP_LEADS:
        others = {index for index in others if not names[index].startswith(("eeg", "eog", "emg"))}
    return [index for index in indices if index not in others] or indices


def _rate_hz(voltages: Sequence[Declared]) -> float:
    """An array's, else that of the signals named as ECG, else the commonest that suits an ECG."""
    counts = Counter(signal.rate_hz for signal in voltages)
    named = Counter(signal.rate_hz for signal in voltages if _is_ecg(signal.name))

    def claim(rate_hz: float) -> tuple[float, ...]:
        suits = rate_hz >= _ECG_RATE_HZ
        array = counts[rate_hz] if suits and counts[rate_hz] >= _ARRAY_LEADS else 0
        return array, suits and named[rate_hz], named[rate_hz], suits, counts[rate_hz], rate_hz

    return max(counts, key=claim)
