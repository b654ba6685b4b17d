"""The largest recording the program takes on."""

from processing.errors import InputError

MAX_LEADS = 512
MAX_RATE_HZ = 16_000
MAX_SAMPLES = 250_000_000  # in memory at once
MAX_DAYS = 14


def check_size(leads: int, rate_hz: float, samples: float) -> None:
    """Refuse a recording beyond a limit. Call this before taking memory for it."""
    if leads > MAX_LEADS:
        raise InputError(f"The limit is {MAX_LEADS} leads, and this recording has {leads}.")
    if not 0 < rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"The rate must be above 0 and within the limit of 16 kHz, not {rate_hz:g} Hz."
        )
    if leads * samples > MAX_SAMPLES:
        raise InputError(
            f"The limit is 250 million samples at once, which is "
            f"{MAX_SAMPLES / leads / rate_hz:.0f} s of {leads} channels at {rate_hz:g} Hz. "
            "Split it into shorter ones."
        )


def check_samples(samples: float) -> None:
    """The last of those limits alone, for a file whose leads and rate are not yet known."""
    if samples > MAX_SAMPLES:
        raise InputError("The limit is 250 million samples in one recording. Split it.")


def check_length(seconds: float) -> None:
    """Refuse a recording that is too long even to be worked through in blocks."""
    if seconds > MAX_DAYS * 86_400:
        raise InputError(
            f"The limit is {MAX_DAYS} days in one recording, and this has {seconds / 86_400:.0f}."
        )
