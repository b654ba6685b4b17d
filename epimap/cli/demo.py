"""`epimap demo`."""

from pathlib import Path
from typing import Annotated

import typer

from epimap.cli.console import emit, say, write_line
from epimap.cli.options import Json
from epimap.cli.record import record_with_progress


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the maps and archive.")] = Path(
        "demo"
    ),
    as_json: Json = False,
) -> None:
    """Record a simulated patient through the real driver, and draw the maps."""
    from epimap.analysis.analysed import AnalysisOptions, analyse
    from epimap.analysis.epicardium import InverseOptions
    from epimap.analysis.mapping import Mapper
    from epimap.archive.opening import open_archive
    from epimap.core.patient import Patient
    from epimap.live import simulation
    from epimap.live.recorder import Request
    from epimap.live.unattended import Amplifier
    from epimap.plotting.maps import write_maps
    from epimap.workflows import library, loading, locating, reporting
    from processing.maps import time_windows

    request = Request(Patient("DEMO", "Simulated patient", sex="m", chest_cm=96), 9, seconds=5)
    with open_archive(out / "demo.sqlite") as archive:
        say("Starting the simulator, with an infarct and one lead off ...")
        with simulation.simulator(
            ["--scenario", "anterior-mi", "--columns", "9", "--fault", "lead-off:J24"]
        ) as port:
            recording_id = record_with_progress(archive, Amplifier(port, 2), request).saved.id
        assert recording_id is not None
        recording = loading.from_archive(archive, recording_id)
    analysed = analyse(recording, AnalysisOptions())
    loading.store_analysis(analysed)
    mapper = Mapper(analysed, ensemble=library.ensemble_for(recording, InverseOptions()))
    pictures = []
    for surface in ("body", "epicardium"):
        pictures.append(out / f"{surface}.png")
        write_maps(
            pictures[-1], [mapper.map(surface, time_windows.instant(mapper.beat, 40))], recording
        )
    pictures += [out / "site.png", out / "report.pdf"]
    locating.save(pictures[-2], locating.locate(analysed, locating.LocateRequest()), [recording])
    reporting.write(pictures[-1], analysed, InverseOptions())
    if as_json:
        emit({"id": recording_id, "archive": str(archive), "files": list(map(str, pictures))})
    else:
        write_line("Wrote", ", ".join(map(str, pictures)))
