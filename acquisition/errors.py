"""Failures of the trolley or its link, each with the cause and what to do about it."""


class TrolleyError(Exception):
    """The trolley cannot be used. The parts are separate so a caller can say what was saved."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}. {remedy}")
        self.cause = cause
        self.remedy = remedy


class IdleError(TrolleyError):
    """Nobody used the trolley for so long that it was switched off to spare the batteries."""


class UnknownTrolleyError(TrolleyError):
    """Something is on the port, but it may be another bed's trolley."""

    def __init__(self, why: str) -> None:
        super().__init__(
            f"This may be another bed's trolley: {why}",
            "Follow the cable to this patient, then press Connect.",
        )


class UnusableStreamError(TrolleyError):
    """A stream cannot be used as it is, so it is the request or the stream that must change."""
