"""`epimap analyse`."""

from typing import TYPE_CHECKING, Annotated

import typer

from epimap.cli.console import emit, say, tell_of, write_line
from epimap.cli.options import Columns, Db, Electrodes, Json, Mains, Rate, Unit
from processing.errors import InputError

if TYPE_CHECKING:
    from epimap.analysis.analysed import AnalysedRecording

_LISTED = 12  # onsets


def analyse_sources(
    sources: Annotated[
        list[str], typer.Argument(metavar="SOURCE...", help="Recording ids or files.")
    ],
    method: Annotated[str, typer.Option(help="auto, or classic for Walker's rules.")] = "auto",
    columns: Columns = None,
    mains: Mains = None,
    unit: Unit = None,
    rate: Rate = None,
    electrodes: Electrodes = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Find the bad leads and the beats."""
    from epimap.analysis.analysed import AnalysisOptions, analyse
    from epimap.io.base import ReadOptions
    from epimap.workflows import loading

    options = AnalysisOptions(method, columns, mains)
    refused = False
    for name in sources:
        try:
            result = analyse(loading.load(name, db, ReadOptions(unit, rate, electrodes)), options)
            tell_of(result)
            if as_json:
                emit(result.to_dict())
            else:
                _describe(result)
            loading.store_analysis(result)
        except InputError as error:  # one bad file must not cost the rest of a batch
            say(str(error))
            refused = True
    if refused:
        raise typer.Exit(2)


def _describe(result: "AnalysedRecording") -> None:
    leads, beats = len(result.analysis.reasons), result.beats
    write_line(result.recording.label + (" (simulated)" if result.recording.simulated else ""))
    write_line(f"  {leads - len(result.bad_leads)} of {leads} leads are good")
    for name, why in result.bad_leads.items():
        write_line(f"    {name}: {why}. {why.remedy}")
    if beats:
        onsets = ", ".join(f"{beat.qrs_onset_ms:.0f}" for beat in beats[:_LISTED])
        if len(beats) > _LISTED:
            onsets += " ..."
        dominant = sum(beat.group == 1 for beat in beats)
        write_line(f"  {len(beats)} beats, {dominant} of the dominant morphology")
        write_line(f"  QRS onsets at {onsets} ms")
        write_line(f"  {result.measurements}")
