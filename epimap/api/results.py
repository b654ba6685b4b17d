"""Maps and sites, which can be drawn and saved."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from epimap.api.common import File
from epimap.core import location, maps
from epimap.core.recording import Recording
from epimap.io import output
from epimap.plotting import captions
from epimap.workflows import locating, mapping

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Map:
    """A value at each lead or heart node, from `Analysis.map`. See `plot`, `save` and `to_dict`.

    Attributes
    ----------
    names : tuple of str
        The torso leads in channel order, or the heart's nodes.
    values : ndarray, shape (n_names,)
        NaN for a bad lead that could not be interpolated.
    unit, title, surface : str
        As in "uV", "30 ms after QRS onset" and "body".
    positions_mm : ndarray, shape (n_names, 3), or None
        Where each value lies, in DICOM's axes.
    interpolated : ndarray of bool
        The bad leads of a body map.
    model : str or None
        On the heart, the name of the torso model.
    fit : object or None
        On the heart, the `correlation` and `rms` difference of the measured and explained leads.
    explained_variance : ndarray or None
        On the heart, the share of each node's variance that can be recovered: `trust` in JSON.
    warnings : list of str
        What whoever reads it must know.
    """

    def __init__(self, shown: maps.Map, recordings: Sequence[Recording], model: str | None) -> None:
        self._shown, self._recordings = shown, recordings
        self._inputs = [file for recording in recordings for file in recording.files]
        if model:
            self._inputs.append(Path(model).absolute())  # if it is a file's name
        self.names, self.values, self.unit = shown.names, shown.values, shown.unit
        self.title, self.surface = shown.title, shown.surface
        self.positions_mm, self.interpolated = shown.sites_mm, shown.interpolated
        self.model, self.fit = shown.model, shown.fit
        self.explained_variance = shown.explained_variance
        self.warnings = shown.all_warnings

    def __repr__(self) -> str:
        reach = f"{np.nanmin(self.values):.0f} to {np.nanmax(self.values):.0f} {self.unit}"
        return f"<Map {self.surface}, {self.title}: {len(self.names)} values, {reach}>"

    def to_dict(self) -> dict[str, Any]:
        """Give the object that `epimap map --json` prints.

        Returns
        -------
        dict
            Plain JSON values. docs/interface.md lists the fields.
        """
        return self._shown.to_dict()

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the map with its contours, colour bar and captions.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default the map gets a figure of its own, which a notebook shows.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import epimap
        >>> figure = epimap.analyse(epimap.read("jacket.edf")).map(at=30).plot()
        >>> figure.axes[0].get_title().splitlines()[0]
        'Body surface, 30 ms after QRS onset'
        """
        from epimap.plotting.maps import plot_map

        return plot_map(self._shown, self._recordings, ax)

    def save(self, out: File) -> None:
        """Write the file that `epimap map --out` writes.

        Parameters
        ----------
        out : path
            PNG, SVG, PDF, CSV or VTK, by its ending.
        """
        with output.guarding(self._inputs):
            mapping.save_maps(Path(out), [self._shown], self._recordings)


class Location:
    """A site on the heart, from `Analysis.locate`. See `plot`, `save` and `to_dict`.

    Attributes
    ----------
    found : bool or None
        None if it cannot be told. Unless it is True, `reason` says why, and the rest is None.
    atlas_mm : list of float
        The site's x, y and z on the atlas.
    radius_mm : float
        The true site lies this near at least 8 times in 10.
    wall : str
    segments : list of int
        Of the left ventricle's 17, with the site's own first.
    extent_percent : float
        For ST elevation, of the ventricles' outer surface.
    warnings : list of str
        What whoever reads it must know.
    """

    def __init__(self, found: location.Location, recordings: Sequence[Recording]) -> None:
        self._found, self._recordings = found, recordings
        fields = self.to_dict()
        self.found, self.reason, self.warnings = found.found, fields["reason"], fields["warnings"]
        self.atlas_mm, self.radius_mm = fields["atlas_mm"], fields["radius_mm"]
        self.wall, self.segments = fields["wall"], fields["segments"]
        self.extent_percent = fields["extent_percent"]

    def __repr__(self) -> str:
        return f"<Location {self._found.what}: {captions.location(self._found)}>"

    def to_dict(self) -> dict[str, Any]:
        """Give the object that `epimap locate --json` prints.

        Returns
        -------
        dict
            Plain JSON values. docs/interface.md lists the fields.
        """
        return self._found.to_dict(self._recordings[0])

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the site on a bull's-eye and on four views of the heart.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw, about twice as wide as high. By default it gets a figure of its own.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from epimap.plotting.heart import plot_location

        return plot_location(self._found, self._recordings, ax)

    def save(self, out: File) -> None:
        """Write the file that `epimap locate --out` writes.

        Parameters
        ----------
        out : path
            PNG, SVG, PDF or VTK, by its ending.
        """
        with output.guarding([file for each in self._recordings for file in each.files]):
            locating.save(Path(out), self._found, self._recordings)
