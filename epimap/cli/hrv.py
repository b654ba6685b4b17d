"""`epimap hrv`."""

from epimap.cli.console import analysed, emit, say, tell_of, write_line
from epimap.cli.options import Db, Json, Picture, Rate, Source, Unit
from processing.errors import InputError

_SHORTEST_S = 120


def hrv(
    source: Source,
    out: Picture = None,
    unit: Unit = None,
    rate: Rate = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Measure heart-rate variability in a recording of 2 minutes or more."""
    from epimap.analysis.analysed import AnalysisOptions
    from epimap.io.base import ReadOptions
    from epimap.workflows import loading
    from processing.signals import variability

    loaded = loading.load(source, db, ReadOptions(unit, rate))
    if loaded.seconds < _SHORTEST_S:
        raise InputError(
            f"Heart-rate variability needs 2 minutes, and this has {loaded.seconds:.0f} s."
        )
    result = analysed(loaded, AnalysisOptions())
    tell_of(result)
    found = variability.series(result.beats, result.analysis.unseen_ms)
    if found.left_out > 0.15 * found.intervals_ms.size:
        say("Many intervals are left out, so the powers are uncertain. Is the rhythm sinus?")
    spectra = {name: method(found.even_ms) for name, method in variability.METHODS.items()}
    powers = {name: variability.band_powers(spectrum) for name, spectrum in spectra.items()}
    if out:
        from epimap.plotting import files, research

        with files.figure_of(out, (9, 7), loaded) as figure:
            research.draw_variability(figure, found, spectra)
    if as_json:
        fields = {"intervals": found.intervals_ms.size, "left_out": found.left_out}
        emit(fields | {"power_ms2": powers, "warnings": result.warnings})
        return
    write_line(f"{found.intervals_ms.size} intervals, {found.left_out} left out. Power in ms^2:")
    for name, bands in powers.items():
        write_line(f"  {name:16} LF {bands['lf']:7.1f}   HF {bands['hf']:7.1f}")
