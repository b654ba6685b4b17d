"""The largest recording the program takes on. Each check comes before the memory is taken."""

from processing.errors import InputError

MAX_LEADS = 512
MIN_RATE_HZ, MAX_RATE_HZ = 25, 16_000
MAX_SAMPLES = 250_000_000  # in memory at once
MAX_FILE_SAMPLES = 50_000_000_000  # a day of 256 leads at 2,048 Hz
MAX_DAYS = 14


def check_size(leads: int, rate_hz: float, samples: float) -> None:
    """Refuse a recording that is beyond a limit, if it is to be held whole."""
    check_leads(leads)
    check_rate(rate_hz)
    check_at_once(leads, rate_hz, samples)


def check_in_blocks(leads: int, rate_hz: float, samples: float) -> None:
    """The same for a file that is worked through in blocks."""
    check_leads(leads)
    check_rate(rate_hz)
    check_length(samples / rate_hz)
    if leads * samples > MAX_FILE_SAMPLES:
        raise InputError("The limit is 50,000 million samples in one file. Split it.")


def check_leads(leads: int) -> None:
    """Refuse too many leads."""
    if leads > MAX_LEADS:
        raise InputError(f"The limit is {MAX_LEADS} leads, and this recording has {leads}.")


def check_rate(rate_hz: float) -> None:
    """Refuse a rate at which no QRS shows, or one beyond any ECG amplifier."""
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"The sampling rate must be within the limits of 25 Hz and 16 kHz, not {rate_hz:g} Hz."
        )


def check_at_once(leads: int, rate_hz: float, samples: float) -> None:
    """Refuse more samples than can be in memory together."""
    if leads * samples > MAX_SAMPLES:
        raise InputError(
            f"The limit is 250 million samples at once, which is "
            f"{MAX_SAMPLES / leads / rate_hz:.0f} s of {leads} channels at {rate_hz:g} Hz. "
            "Split it into shorter ones."
        )


def check_samples(samples: float) -> None:
    """The same for a file whose leads and rate are not yet known."""
    if samples > MAX_SAMPLES:
        raise InputError("The limit is 250 million samples in one recording. Split it.")


def check_length(seconds: float) -> None:
    """Refuse a recording that is too long even to be worked through in blocks."""
    if seconds > MAX_DAYS * 86_400:
        raise InputError(
            f"The limit is {MAX_DAYS} days in one recording, and this has {seconds / 86_400:.0f}."
        )
