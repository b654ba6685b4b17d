"""`epimap demo`."""

from pathlib import Path
from typing import Annotated

import typer

from epimap.cli.console import emit, say
from epimap.cli.options import Json
from epimap.cli.record import record_with_progress


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the maps and archive.")] = Path(
        "demo"
    ),
    as_json: Json = False,
) -> None:
    """Record a simulated patient through the real driver, and draw the maps."""
    from epimap import maps, simulation, study
    from epimap.archive import Archive
    from epimap.archive.patients import Patient
    from epimap.epicardium import Epicardium, Inversion
    from epimap.pictures.maps import write_maps
    from epimap.sampling import Request
    from processing.maps import time_windows

    request = Request(Patient("DEMO", "Simulated patient", sex="m", chest_cm=96), 9, seconds=5)
    with Archive(out / "demo.sqlite") as archive:
        say("Starting the simulator, with one lead off ...")
        with simulation.simulator(["--columns", "9", "--fault", "lead-off:J24"]) as port:
            recording_id = record_with_progress(archive, port, request, 2).saved.id
        assert recording_id is not None
        result = study.analyse(study.from_archive(archive, recording_id), study.Options())
        study.file_analysis(result)
        body = maps.Body(result, result.averaged())
        heart = Epicardium(body, Inversion())
    pictures = []
    for mapper in (body, heart):
        shown = mapper.map(time_windows.instant(body.beat, 40))
        pictures.append(out / f"{shown.surface}.png")
        write_maps(pictures[-1], [shown], result.source)
    if as_json:
        emit({"id": recording_id, "archive": str(archive), "files": list(map(str, pictures))})
    else:
        print("Wrote", " and ".join(map(str, pictures)))
