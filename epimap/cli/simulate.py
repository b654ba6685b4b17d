"""`epimap simulate`."""

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epimap.cli.console import catching_signals, say, write_line
from processing.errors import InputError

if TYPE_CHECKING:
    from hardware_sim.patient import Patient


def simulate(
    pty: Annotated[bool, typer.Option("--pty", help="Appear as a serial device.")] = False,
    listen: Annotated[
        int | None,
        typer.Option(metavar="PORT", min=0, max=65535, help="A loopback port; 0 for any."),
    ] = None,
    replay: Annotated[Path | None, typer.Option(metavar="FILE", help="Loop this file.")] = None,
    scenario: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="normal, lbbb, rbbb, anterior-mi, inferior-mi, evolving-mi, paced, ectopic, "
            "af or vt.",
        ),
    ] = "normal",
    heart_rate: Annotated[float | None, typer.Option(help="Default: the scenario's own.")] = None,
    chest_cm: Annotated[float, typer.Option(help="The virtual patient's chest.")] = 96,
    sex: Annotated[str, typer.Option(metavar="m|f", help="The virtual patient's sex.")] = "m",
    profile: Annotated[
        str,
        typer.Option(
            help="Of repolarisation: clinical, hypothesis, uniform, temperature, stress, reversed."
        ),
    ] = "clinical",
    spacing: Annotated[
        float, typer.Option(metavar="MM", help="Of the heart's elements; full size is 1.22.")
    ] = 2.5,
    truth: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the virtual patient's truth as .npz.")
    ] = None,
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="lead-off, floating-lead, mains-hum, muscle-noise, drift, saturation, "
            "swapped-leads, dropped-bytes, flipped-bits, stall, unplug or low-battery. "
            "Add :LEAD or :SECONDS to place it. May be repeated.",
        ),
    ] = None,
    columns: Annotated[int, typer.Option(help="The last column that touches the patient.")] = 10,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same faults.")] = 0,
    attached: Annotated[bool, typer.Option("--attached", hidden=True)] = False,
) -> None:
    """Run a trolley in software. The first line printed is the port to open."""
    import numpy as np

    from hardware_sim import bridge, cables, faults, server

    if pty == (listen is not None) and (pty or not truth):
        raise InputError("Give either --pty or --listen PORT.")
    if pty and not hasattr(os, "openpty"):
        raise InputError("This system has no pseudo-terminals. Use --listen PORT.")
    planned = faults.plan(fault or [], np.random.default_rng(seed))
    if replay and (truth or heart_rate or scenario != "normal"):
        raise InputError(
            "--scenario, --heart-rate and --truth are for a virtual patient, not --replay."
        )
    if replay:
        subject = _replayed(replay)
    else:
        from epimap.io.output import replacing
        from hardware_sim.virtual import Choices, VirtualPatient

        virtual = VirtualPatient(
            Choices(scenario.lower(), heart_rate, chest_cm, sex.lower(), profile, spacing, seed)
        )
        subject = virtual.patient()
        if truth:
            with replacing(truth) as draft, draft.open("wb") as file:
                np.savez_compressed(
                    file, allow_pickle=False, leads_uv=subject.potentials_uv, **virtual.truth()
                )
        if not (pty or listen is not None):
            return
    trolley = bridge.Bridge(subject, columns, planned, seed, (lambda _: None) if attached else say)
    cable = cables.PtyCable() if listen is None else cables.LoopbackCable(listen)

    def announce(port: str) -> None:
        with suppress(OSError):  # whoever started us may have read one line and gone
            write_line(port)

    for each in [] if attached else planned:
        say(f"fault: {each}")
    with catching_signals() as stop:
        if attached:
            threading.Thread(target=_stop_with_parent, args=(stop,), daemon=True).start()
        server.serve(trolley, cable, planned, announce, stop)


def _stop_with_parent(stop: threading.Event) -> None:
    os.read(sys.stdin.fileno(), 1)
    stop.set()


def _replayed(path: Path) -> "Patient":
    import numpy as np

    from epimap.io import signal_files
    from hardware_sim.patient import Patient
    from processing import jacket

    signals = signal_files.read(path).signals()
    names, potentials_uv = signals.layout.names, signals.potentials_uv
    if not signals.layout.columns:
        names = jacket.LEADS[: len(names)]
        say(f"{path.name} is not a jacket recording: its signals go to J01 to {names[-1]}.")
    present = np.flatnonzero(np.isfinite(potentials_uv[: len(names)]).any(axis=1))
    if np.isnan(potentials_uv[present]).any():
        raise InputError(f"{path} has gaps, so it cannot be replayed. Choose an unbroken file.")
    return Patient(tuple(names[row] for row in present), potentials_uv[present], signals.rate_hz)
