"""Bedside body-surface and epicardial mapping.

`read` a recording, `analyse` it, and make its maps. `docs/interface.md` lists what is public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from epimap.core.about import __version__
from processing.errors import InputError

if TYPE_CHECKING:
    from epimap.analysis.forward import transfer_matrix
    from epimap.api import Analysis, Map, analyse, read, torso_model
    from epimap.core.recording import Recording
    from epimap.core.torso_model import TorsoModel
    from processing.inverse.solve import invert

__all__ = [
    "Analysis",
    "InputError",
    "Map",
    "Recording",
    "TorsoModel",
    "__version__",
    "analyse",
    "invert",
    "read",
    "torso_model",
    "transfer_matrix",
]

# Loaded on first use, so that the command line starts without NumPy.
_HOMES = {
    **dict.fromkeys(("Analysis", "Map", "analyse", "read", "torso_model"), "epimap.api"),
    "Recording": "epimap.core.recording",
    "TorsoModel": "epimap.core.torso_model",
    "invert": "processing.inverse.solve",
    "transfer_matrix": "epimap.analysis.forward",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'epimap' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
