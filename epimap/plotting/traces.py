"""Traces on paper."""

import numpy as np

from epimap.analysis.analysed import AnalysedRecording
from epimap.plotting import captions
from epimap.plotting.page import BLACK, WARNING, Box, Page, Shape, Words, joined, polygon
from processing.arrays import Floats
from processing.maps.ecg_paper import HEIGHT_MM, WIDTH_MM, Sheet
from processing.signals import envelope
from processing.signals.results import good_leads

STRIP_S = 10
_STEPS = 1000  # across a strip, each with its lowest and highest sample
_BLUE = (0.12, 0.47, 0.71)


def draw_strips(
    page: Page, room: Box, analysed: AnalysedRecording, leads: range, rows: int
) -> None:
    """Draw the first 10 s of some leads as they were recorded, with room for `rows` of them."""
    rate_hz, reasons = analysed.signals.rate_hz, analysed.analysis.reasons
    shown_uv = analysed.signals.read(0, round(STRIP_S * rate_hz)).potentials_uv
    seconds = shown_uv.shape[1] / rate_hz
    sizes_uv = np.fmax.reduce(shown_uv, axis=1) - np.fmin.reduce(shown_uv, axis=1)
    sizes_uv = sizes_uv[good_leads(reasons) & np.isfinite(sizes_uv)]
    pitch_uv = 500 * max(np.ceil(np.percentile(sizes_uv, 80) / 500), 1) if sizes_uv.size else 2000
    box = Box(room.left + 12, room.top, room.width - 12, room.height - 11)

    def at(time_s: Floats | float, row: Floats | float) -> Floats:
        across, down = np.broadcast_arrays(np.divide(time_s, seconds), np.add(row, 1) / (rows + 1))
        return box.at(np.stack([across, down], axis=-1))

    for start_s, stop_s in np.reshape(analysed.analysis.gaps_ms, (-1, 2)) / 1000:
        gap = at(np.array([start_s, stop_s, stop_s, start_s]), np.array([-1, -1, rows, rows]))
        page.add(Shape(gap, None, fill=(0.85, 0.85, 0.85), clip=box))
    for row, lead in enumerate(leads):
        name, why = analysed.signals.layout.names[lead], reasons[lead]
        heights = envelope.min_max(shown_uv[lead : lead + 1], _STEPS)[0] / pitch_uv
        # A wild lead is cut off, so that it does not cover its neighbours.
        heights = heights.clip(-0.5, 0.5) if why else heights
        spare_s = shown_uv.shape[1] % max(shown_uv.shape[1] // _STEPS, 1) / rate_hz
        trace = at(np.linspace(spare_s, seconds, heights.size), row - heights)
        page.add(Shape(trace, (0.78, 0.54, 0.4) if why else BLACK, 0.4, clip=box))
        x, y = at(0, row)
        short = name if len(name) < 12 else f"{name[:4]}\N{HORIZONTAL ELLIPSIS}{name[-6:]}"
        page.label((x - 1, y), f"\N{HEAVY MULTIPLICATION X} {short}" if why else short, 7, along=1)
        if why:
            words = f"rejected: {analysed.describe_fault(name)}"
            page.add(Words(x + 2, y - 1, words, 7, bold=True, colour=WARNING, backed=True))
    onsets_s = np.array([beat.qrs_onset_ms / 1000 for beat in analysed.beats])
    page.marks(
        at(onsets_s[(onsets_s >= 0) & (onsets_s < seconds)], -0.85), polygon(3, 1, 90), _BLUE
    )
    page.add(Shape(box.corners, width=0.7))
    for time_s in np.arange(0, seconds + 1e-6, 1 if seconds > 2 else 0.2):
        x, y = at(time_s, rows)
        page.add(Shape(np.array([[x, y], [x, y + 1]])))
        page.label((x, y + 3), f"{time_s:g}", 7)
    key = (
        f"Seconds. Traces are {pitch_uv / 1000:g} mV apart. "
        "Blue arrows mark QRS onsets, and grey bands what is lost or left out."
    )
    page.label((box.middle, box.bottom + 8), key, 8)


def draw_ecg(page: Page, _room: Box, sheet: Sheet) -> None:
    """Draw ECG paper at its true size, in the middle of a page that lies on its side."""
    corner = np.array([(page.width - WIDTH_MM) / 2, (page.height - HEIGHT_MM) / 2 + 4])
    for step_mm, colour, width in ((1, (0.96, 0.84, 0.84), 0.2), (5, (0.9, 0.56, 0.56), 0.45)):
        lines = [[[x, 0], [x, HEIGHT_MM]] for x in range(0, WIDTH_MM + 1, step_mm)]
        lines += [[[0, y], [WIDTH_MM, y]] for y in range(0, HEIGHT_MM + 1, step_mm)]
        page.add(Shape(joined(list(corner + np.array(lines))), colour, width))
    left, top = corner
    page.add(Shape(corner + sheet.trace_mm, width=0.7, clip=Box(left, top, WIDTH_MM, HEIGHT_MM)))
    for x_mm, y_mm, name in sheet.labels:
        page.add(Words(left + x_mm, top + y_mm, name, bold=True))
    page.write(
        Box(left, top + HEIGHT_MM + 2, WIDTH_MM, 0), f"{captions.ecg(sheet)}   Print at 100%.", 8
    )
