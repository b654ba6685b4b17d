"""Labels for de-identified exports: alike in every run, and never alike for two people."""

import hmac
import secrets
from contextlib import suppress
from functools import cache
from pathlib import Path

from epimap.archive.engines import home
from epimap.core.recording import Recording
from epimap.core.text import key

_LENGTH = 12  # hexadecimal digits
_SECRET_BYTES = 32


def of_patient(recording: Recording) -> str:
    """From an archived patient's random uid, else from what the file says, else its samples."""
    if recording.entry:
        return f"P-{recording.entry.patient.uid[:_LENGTH]}"
    return f"P-{_signed(_identity(recording) or recording.digest)}"


def of_file(recording: Recording) -> str:
    """In place of a file's own name, which may be a patient's."""
    return f"file-{_signed(recording.digest + _identity(recording))}"


def _identity(recording: Recording) -> str:
    said = recording.metadata
    if not said.number:
        return ""
    return repr((key(said.number), key(said.name), said.birth_date, said.sex))


def _signed(text: str) -> str:
    """A bare hash of a record number could be undone by trying every number."""
    secret = _secret(home() / "pseudonym.key")
    return hmac.new(secret, text.encode(errors="replace"), "sha256").hexdigest()[:_LENGTH]


@cache
def _secret(path: Path) -> bytes:
    """This user's own. If it cannot be kept, labels differ from run to run and still never meet."""
    fresh = secrets.token_bytes(_SECRET_BYTES)
    with suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with suppress(FileExistsError):
            path.touch(mode=0o600, exist_ok=False)
            path.write_bytes(fresh)
        if len(kept := path.read_bytes()) == _SECRET_BYTES:
            return kept
    return fresh
