"""What the API's functions share."""

import warnings
from collections.abc import Iterable
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING

from epimap.core.recording import Recording
from epimap.core.torso_model import TorsoModel
from processing.errors import InputError

if TYPE_CHECKING:
    pass

File = str | PathLike[str]


def path_of(file: File | None) -> Path | None:
    """A path, if one is given."""
    return None if file is None else Path(file)


def warn(recording: Recording, messages: Iterable[str]) -> None:
    """Say what a command would say on standard error."""
    for message in messages:
        warnings.warn(f"{recording.label}: {message}", stacklevel=3)


def model_or_name(model: TorsoModel | File | None) -> TorsoModel | str | None:
    """Check the keyword `model`."""
    if isinstance(model, TorsoModel | None):
        return model
    if not isinstance(model, str | PathLike):
        raise InputError("model must be a TorsoModel, a name or a file. For a matrix, see invert.")
    return fspath(model) or None
