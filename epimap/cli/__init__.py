"""The `epimap` command.

Commands import what they need when they run, so that `--help` does not wait for NumPy.
"""

import atexit
import gc
import sys
from typing import Annotated

import typer

from acquisition.errors import TrolleyError
from epimap.cli import (
    action_potential,
    analyse,
    demo,
    hrv,
    library,
    listing,
    locate,
    maintenance,
    maps,
    patients,
    record,
    report,
    reprocess,
    simulate,
    strand,
    torso,
    transfer,
    trend,
    vcg,
)
from epimap.cli.console import allow_any_letter, say, saying_archive_warnings, write_line
from epimap.cli.help import ByTask
from epimap.cli.options import Db, Json
from epimap.core import process
from epimap.core.about import __version__
from epimap.core.errors import StorageError
from epimap.io import output
from processing.errors import InputError

app = typer.Typer(
    cls=ByTask,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,  # they print local variables, which hold patients' names
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        write_line(f"epimap {__version__}")
        raise typer.Exit


@app.callback()
def _epimap(
    db: Db = None,
    as_json: Json = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Record the electrode jacket, and map the potentials on the chest and the heart."""


app.command("demo")(demo.demo)
app.command("simulate")(simulate.simulate)
app.command("record")(record.record)
app.command("monitor")(record.monitor)
app.command("list")(listing.list_recordings)
app.command("analyse")(analyse.analyse_sources)
app.command("map")(maps.make_map)
app.command("locate")(locate.locate)
app.command("trend")(trend.trend)
app.command("report")(report.report)
app.command("vcg")(vcg.vcg)
app.command("action-potential")(action_potential.action_potential)
app.command("hrv")(hrv.hrv)
app.command("strand")(strand.strand)
app.command("import")(transfer.import_files)
app.command("export")(transfer.export)
app.command("reprocess")(reprocess.reprocess)
app.command("backup")(maintenance.backup)
app.command("restore")(maintenance.restore)
app.command("verify")(maintenance.verify)
app.command("correct")(patients.correct)
app.command("move")(patients.move)
app.command("erase")(patients.erase)
app.command("audit")(maintenance.show_audit)
app.add_typer(torso.app, name="torso")
app.add_typer(library.app, name="library")


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit with 2 for bad input, and 1 for a device or storage failure."""
    if arguments is None:  # the process is the command's own
        process.tune()
        atexit.register(gc.freeze)  # or Python would search all it has loaded for garbage
    allow_any_letter()
    try:
        with saying_archive_warnings(), output.guarding():
            app(arguments, prog_name="epimap")
    except (InputError, TrolleyError, StorageError) as error:
        say(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
