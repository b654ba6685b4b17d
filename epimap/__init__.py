"""Bedside body-surface and epicardial mapping.

`read` a recording, `analyse` it, and make its maps. `docs/interface.md` lists what is public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from epimap.core.about import __version__
from processing.errors import InputError

if TYPE_CHECKING:
    from epimap.analysis.forward import transfer_matrix
    from epimap.api.analysis import Analysis, analyse, locate, read
    from epimap.api.results import Location, Map
    from epimap.api.torso import torso_model
    from epimap.api.trends import Trend, trend
    from epimap.core.recording import Recording
    from epimap.core.torso_model import TorsoModel
    from processing.inverse.activation import activation_times
    from processing.inverse.solve import invert

__all__ = [
    "Analysis",
    "InputError",
    "Location",
    "Map",
    "Recording",
    "TorsoModel",
    "Trend",
    "__version__",
    "activation_times",
    "analyse",
    "invert",
    "locate",
    "read",
    "torso_model",
    "transfer_matrix",
    "trend",
]

# Loaded on first use, so that the command line starts without NumPy.
_HOMES = {
    **dict.fromkeys(("Analysis", "analyse", "locate", "read"), "epimap.api.analysis"),
    **dict.fromkeys(("Location", "Map"), "epimap.api.results"),
    **dict.fromkeys(("Trend", "trend"), "epimap.api.trends"),
    "torso_model": "epimap.api.torso",
    "activation_times": "processing.inverse.activation",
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
