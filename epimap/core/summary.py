"""What a doctor reads first of a recording, on screen and on the report's first page."""

from dataclasses import dataclass

from epimap.core.location import Location
from epimap.core.maps import Map
from processing.maps.rendering import SurfaceRenderer


@dataclass(frozen=True)
class Fact:
    """A number or a finding, with the `caveat` that must stand beside it."""

    name: str
    value: str
    caveat: str = ""


@dataclass(frozen=True)
class Summary:
    """`answer` is the `location` in a line, and `alert` says that it is not reassuring.

    `trust` holds what its reader must know, the gravest first, and then the `basis`.
    """

    answer: str
    alert: bool
    location: Location
    chest: Map | None
    torso: SurfaceRenderer | None
    why_no_chest: str
    facts: tuple[Fact, ...]
    change: Fact | None
    trust: tuple[str, ...]
    basis: str
