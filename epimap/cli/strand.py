"""`epimap strand`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from epimap.cli.console import emit, write_line
from epimap.cli.options import Json, Picture, Rate, Unit
from processing.errors import InputError

if TYPE_CHECKING:
    from processing.arrays import Floats


def strand(
    kind: Annotated[str, typer.Argument(help="purkinje, trabeculum or cell.")] = "purkinje",
    radii: Annotated[float, typer.Option(help="How far from the axis, in the strand's radii.")] = 1,
    anisotropy: Annotated[float, typer.Option(help="Inner conductivity, along over across.")] = 1,
    radius_um: Annotated[float | None, typer.Option(help="In place of the kind's own.")] = None,
    speed: Annotated[float | None, typer.Option(metavar="M/S", help="Likewise.")] = None,
    waveform: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Your own action potential, as a signal file."),
    ] = None,
    snr: Annotated[
        float | None, typer.Option(min=0.001, help="Add noise of this RMS ratio before inverting.")
    ] = None,
    out: Picture = None,
    unit: Unit = None,
    rate: Rate = None,
    as_json: Json = False,
) -> None:
    """Compute the field round a strand of heart muscle, and invert it again."""
    import numpy as np

    from processing import strands

    if (kind := kind.lower()) not in strands.STRANDS:
        raise InputError(f"The strand must be {', '.join(strands.STRANDS)}, not {kind!r}.")
    usual = strands.STRANDS[kind]
    sizes = (
        usual.radius_um if radius_um is None else radius_um,
        usual.speed_m_s if speed is None else speed,
    )
    own = strands.Strand(*sizes, anisotropy=anisotropy)
    given_mv, step_ms = strands.typical_mv(kind), 10 * strands.STEP_CM / usual.speed_m_s
    if waveform:
        given_mv, step_ms = _own_wave(waveform, unit, rate)
    step_cm = step_ms * own.speed_m_s / 10
    outside_uv = strands.field_uv(given_mv, own, radii, step_cm)
    noise_uv = float(outside_uv.std()) / snr if snr else 0
    noisy_uv = outside_uv + np.random.default_rng(0).normal(0, noise_uv, outside_uv.size)
    found_mv = strands.membrane_mv(noisy_uv, own, radii, step_cm, noise_uv) + given_mv.mean()
    size_uv, error = float(np.ptp(outside_uv)), float((found_mv - given_mv).std() / given_mv.std())
    words = f"{size_uv:.3g} uV peak to peak at {radii:g} radii; recovered within {error:.1%}"
    if out:
        from epimap.plotting import files, research

        with files.figure_of(out, (8, 6), None) as figure:
            waves = {"given": given_mv, "recovered, about the given mean": found_mv}
            research.draw_strand(figure, words, np.arange(given_mv.size) * step_cm, waves, noisy_uv)
    if as_json:
        waves = {"membrane_mv": given_mv, "outside_uv": outside_uv, "recovered_mv": found_mv}
        numbers = {"peak_to_peak_uv": size_uv, "relative_error": error, "step_cm": step_cm}
        emit(numbers | {name: wave.tolist() for name, wave in waves.items()})
    else:
        write_line(words)


def _own_wave(path: Path, unit: str | None, rate: float | None) -> "tuple[Floats, float]":
    import numpy as np

    from epimap.io import signal_files
    from epimap.io.base import ReadOptions

    signals = signal_files.read(path, ReadOptions(unit, rate)).signals()
    wave_mv = signals.potentials_uv[0] / 1000
    if len(signals.potentials_uv) > 1 or not np.ptp(wave_mv) > 0:
        raise InputError(f"{path} must hold one signal, with no gaps, that is not flat.")
    # The transform joins the ends, so the wave is led gently back to where it began.
    back = (1 - np.cos(np.linspace(0, np.pi, wave_mv.size))) / 2
    return np.append(
        wave_mv, wave_mv[-1] + back * (wave_mv[0] - wave_mv[-1])
    ), 1000 / signals.rate_hz
