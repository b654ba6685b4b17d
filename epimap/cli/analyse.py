"""`epimap analyse`."""

from typing import TYPE_CHECKING, Annotated

import typer

from epimap.cli.console import analysed, each_source, emit, tell_of, write_line
from epimap.cli.options import Columns, Db, Electrodes, Json, Mains, Rate, Sources, Unit

if TYPE_CHECKING:
    from epimap.analysis.analysed import AnalysedRecording

_LISTED = 12  # onsets


def analyse_sources(
    sources: Sources,
    method: Annotated[str, typer.Option(help="auto, or classic for Walker's rules.")] = "auto",
    columns: Columns = None,
    mains: Mains = None,
    unit: Unit = None,
    rate: Rate = None,
    electrodes: Electrodes = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Find the bad leads, the beats and the rhythm."""
    from epimap.analysis.analysed import AnalysisOptions
    from epimap.io.base import ReadOptions
    from epimap.workflows import loading

    options = AnalysisOptions(method, columns, mains)

    def one(source: str) -> None:
        result = analysed(loading.load(source, db, ReadOptions(unit, rate, electrodes)), options)
        tell_of(result)
        if as_json:
            emit(result.to_dict())
        else:
            _describe(result)
        loading.store_analysis(result)

    each_source(sources, one)


def _describe(result: "AnalysedRecording") -> None:
    from epimap.plotting import captions

    leads, beats = len(result.analysis.reasons), result.beats
    write_line(result.recording.label + (" (simulated)" if result.recording.simulated else ""))
    write_line(f"  {leads - len(result.bad_leads)} of {leads} leads are good")
    for name, why in zip(result.signals.layout.names, result.analysis.reasons, strict=True):
        if fault := result.describe_fault(name):
            write_line(f"    {name}: {fault}. {why.remedy if why else ''}".rstrip())
    if beats:
        onsets = ", ".join(f"{beat.qrs_onset_ms:.0f}" for beat in beats[:_LISTED])
        if len(beats) > _LISTED:
            onsets += " ..."
        write_line(f"  {captions.beats(beats)}")
        write_line(f"  QRS onsets at {onsets} ms")
        write_line(f"  {result.measurements}")
