"""The scale beside a map."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from epimap.core.maps import Map
from epimap.plotting import captions, paint
from processing.arrays import Floats


def draw_bar(painter: QPainter, box: QRectF, shown: Map, levels: Floats) -> None:
    """Draw it to the right of a box. `levels` are in the display unit."""
    colours = np.ascontiguousarray(paint.palette(shown.colours, levels.size - 1)[::-1], np.uint8)
    bar = QRectF(box.right() + 10, box.top(), 12, box.height())
    painter.drawImage(bar, QImage(colours.data, 1, len(colours), 3, QImage.Format.Format_RGB888))
    low, high = levels[[0, -1]]
    middle = f"{(low + high) / 2:g}\n{captions.display_unit(shown)[0]}"
    for text, share in ((f"{high:+g}", 0), (middle, 0.5), (f"{low:+g}", 1)):
        painter.drawText(
            QRectF(bar.right() + 3, bar.top() + share * bar.height() - 8, 60, 36), text
        )
