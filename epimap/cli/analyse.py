"""`epimap analyse`."""

from typing import TYPE_CHECKING, Annotated

import typer

from epimap.cli.console import Columns, Db, Json, emit, say
from processing.errors import InputError

if TYPE_CHECKING:
    from epimap.study import Study


def analyse(
    sources: Annotated[
        list[str], typer.Argument(metavar="SOURCE...", help="Recording ids or files.")
    ],
    method: Annotated[str, typer.Option(help="classic, for Walker's rules.")] = "classic",
    columns: Columns = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Find the bad leads and the beats."""
    from epimap import study

    options = study.Options(method, columns)
    refused = False
    for name in sources:
        try:
            with study.opened(name, db) as (source, archive):
                result = study.analyse(source, options)
                for note in source.recording.notes:
                    say(f"{source.label}: {note}")
                if as_json:
                    simulated = source.recording.simulated
                    emit({"source": name, "simulated": simulated, **result.summary()})
                else:
                    _describe(result)
                if archive:
                    study.file_analysis(archive, result)
        except InputError as error:  # one bad file must not cost the rest of a batch
            say(str(error))
            refused = True
    if refused:
        raise typer.Exit(2)


def _describe(result: "Study") -> None:
    names, findings = result.signals.layout.names, result.findings
    bad = [(name, why) for name, why in zip(names, findings.reasons, strict=True) if why]
    print(result.source.label + " (simulated)" * result.source.recording.simulated)
    print(f"  {len(names) - len(bad)} of {len(names)} leads are good")
    for name, why in bad:
        print(f"    {name}: {why}")
    onsets = ", ".join(f"{beat.qrs_onset_ms:.0f}" for beat in findings.beats[:12])
    more = " ..." * (len(findings.beats) > 12)
    print(f"  {len(findings.beats)} beats" + f"; QRS onsets at {onsets}{more} ms" * bool(onsets))
