"""`epimap analyse`."""

from typing import TYPE_CHECKING, Annotated

import typer

from epimap.cli.console import emit, say, tell_of
from epimap.cli.options import Columns, Db, Electrodes, Json, Mains, Rate, Unit
from processing.errors import InputError

if TYPE_CHECKING:
    from epimap.study import Study


def analyse(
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
    from epimap import formats, study

    options = study.Options(method, columns, mains)
    refused = False
    for name in sources:
        try:
            with study.opened(name, db, hints=formats.Hints(unit, rate, electrodes)) as source:
                result = study.analyse(source, options)
                tell_of(result)
                if as_json:
                    simulated = source.recording.simulated
                    emit({"source": name, "simulated": simulated, **result.summary()})
                else:
                    _describe(result)
                study.file_analysis(result)
        except InputError as error:  # one bad file must not cost the rest of a batch
            say(str(error))
            refused = True
    if refused:
        raise typer.Exit(2)


def _describe(result: "Study") -> None:
    leads, beats = len(result.findings.reasons), result.findings.beats
    print(result.source.label + " (simulated)" * result.source.recording.simulated)
    print(f"  {leads - len(result.bad_leads)} of {leads} leads are good")
    for name, why in result.bad_leads.items():
        print(f"    {name}: {why}. {why.remedy}")
    if beats:
        onsets = ", ".join(f"{beat.qrs_onset_ms:.0f}" for beat in beats[:12])
        dominant = sum(beat.group == 1 for beat in beats)
        print(f"  {len(beats)} beats, {dominant} of the dominant shape")
        print(f"  QRS onsets at {onsets}{' ...' * (len(beats) > 12)} ms")
        print(f"  {result.measurements}")
