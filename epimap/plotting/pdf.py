"""Pages as a PDF (ISO 32000-1), with words that can be searched and copied."""

import math
import zlib
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from epimap.plotting import fonts
from epimap.plotting.page import MM_PER_POINT, Box, Colour, Page, Picture, Shape, Words, parts_of

_PER_MM = 100  # places are whole numbers of these
_PER_POINT = _PER_MM * MM_PER_POINT
_EM = 1000
_IN_A_FONT = 100  # as many as one block of its map to Unicode may hold
_MOVE, _LINE, _QUADRATIC, _CUBIC = 1, 2, 3, 4  # Matplotlib's codes


def write(file: BinaryIO, pages: Sequence[Page]) -> None:
    """Write a whole document."""
    document = _Document()
    for page in pages:
        document.add_page(page)
    document.finish(file)


class _Document:
    """Objects are numbered from 1: the catalogue, the list of pages, and their resources."""

    def __init__(self) -> None:
        self._objects: list[bytes] = [b"<< /Type /Catalog /Pages 2 0 R >>", b"", b""]
        self._pages: list[str] = []
        self._pictures: list[str] = []
        self._glyphs: dict[tuple[str, bool], int] = {}

    def _object(self, entries: str, stream: bytes | None = None) -> str:
        """Add one, and return a reference to it."""
        if stream is None:
            self._objects.append(f"<< {entries} >>".encode())
        else:
            packed = zlib.compress(stream, 2)
            head = f"<< {entries} /Filter /FlateDecode /Length {len(packed)} >>\nstream\n"
            self._objects.append(head.encode() + packed + b"\nendstream")
        return f"{len(self._objects)} 0 R"

    def add_page(self, page: Page) -> None:
        width, height = page.width / MM_PER_POINT, page.height / MM_PER_POINT
        steps = [f"{1 / _PER_POINT:.8f} 0 0 {-1 / _PER_POINT:.8f} 0 {height:.3f} cm 1 j"]
        for item in page.items:
            if isinstance(item, Shape):
                steps.append(f"q {_shape(item)} Q")
            else:
                steps.append(
                    f"q {self._words(item) if isinstance(item, Words) else self._picture(item)} Q"
                )
        contents = self._object("", "\n".join(steps).encode())
        self._pages.append(
            self._object(
                f"/Type /Page /Parent 2 0 R /Resources 3 0 R /Contents {contents} "
                f"/MediaBox [0 0 {width:.3f} {height:.3f}]"
            )
        )

    def _picture(self, picture: Picture) -> str:
        height, width, _ = picture.pixels.shape
        image = f"/Subtype /Image /Width {width} /Height {height} /BitsPerComponent 8"
        image += " /Interpolate true /ColorSpace"
        opacity = picture.pixels[..., 3]
        mask = self._object(f"{image} /DeviceGray", opacity.tobytes())
        colours = np.where(opacity[..., None], picture.pixels[..., :3], np.uint8(255))
        self._pictures.append(self._object(f"{image} /DeviceRGB /SMask {mask}", colours.tobytes()))
        box = picture.box
        placing = _whole(box.width, 0, 0, -box.height, box.left, box.bottom)
        return f"{placing} cm /P{len(self._pictures)} Do"

    def _words(self, words: Words) -> str:
        units, length = fonts.units(words.text), fonts.width(words.text, words.bold)
        size, turn = words.size * _PER_POINT, math.radians(words.turn_deg)
        across, up = size * math.cos(turn), size * math.sin(turn)
        steps = [f"{across:.2f} {-up:.2f} {-up:.2f} {-across:.2f} {_whole(words.x, words.y)} cm"]
        start = -words.along * length
        if words.backed:
            steps.append(f"q /Pale gs 1 g {start - 0.1:.3f} -0.2 {length + 0.2:.3f} 1.1 re f Q")
        steps.append(f"{_colour(words.colour)} rg BT {start:.3f} 0 Td")
        font = None
        for unit in units:
            number = self._glyphs.setdefault((unit, words.bold), len(self._glyphs))
            own, code = divmod(number, _IN_A_FONT)
            if own != font:
                steps.append(f"{'' if font is None else '> Tj'} /F{own} 1 Tf <")
                font = own
            steps.append(f"{code:02x}")
        return " ".join([*steps, "> Tj ET" if units else "ET"])

    def _font(self, keys: Sequence[tuple[str, bool]]) -> str:
        """Of type 3, in which each glyph is a small drawing."""
        # Poppler tells such a font's size, and so where words end, from a glyph that is named m.
        glyphs = [fonts.glyph(*key) for key in (*keys, ("m", False))]
        names = [*(f"/g{n}" for n in range(len(keys))), "/m"]
        drawn = (
            f"{name} {self._object('', _outline(each))}"
            for name, each in zip(names, glyphs, strict=True)
        )
        meanings = (
            f"<{n:02x}> <{unit.encode('utf-16-be').hex()}>" for n, (unit, _) in enumerate(keys)
        )
        to_unicode = (
            "/CIDInit /ProcSet findresource begin 12 dict begin begincmap /CMapName /epimap def "
            "/CMapType 2 def 1 begincodespacerange <00> <ff> endcodespacerange "
            f"{len(keys)} beginbfchar {' '.join(meanings)} endbfchar "
            "endcmap CMapName currentdict /CMap defineresource pop end end"
        )
        widths = " ".join(f"{each.advance * _EM:.0f}" for each in glyphs)
        return self._object(
            f"/Type /Font /Subtype /Type3 /FontBBox [0 0 0 0] /FontMatrix [.001 0 0 .001 0 0] "
            f"/FirstChar 0 /LastChar {len(keys)} /Widths [{widths}] "
            f"/Encoding << /Differences [0 {' '.join(names)}] >> "
            f"/CharProcs << {' '.join(drawn)} >> "
            f"/ToUnicode {self._object('', to_unicode.encode())}"
        )

    def finish(self, file: BinaryIO) -> None:
        keys = list(self._glyphs)
        starts = range(0, len(keys), _IN_A_FONT)
        own_fonts = (f"/F{n} {self._font(keys[at:][:_IN_A_FONT])}" for n, at in enumerate(starts))
        pictures = (f"/P{n} {each}" for n, each in enumerate(self._pictures, 1))
        self._objects[2] = (
            f"<< /Font << {' '.join(own_fonts)} >> /XObject << {' '.join(pictures)} >> "
            "/ExtGState << /Pale << /ca 0.65 >> >> >>"
        ).encode()
        kids = " ".join(self._pages)
        self._objects[1] = f"<< /Type /Pages /Kids [{kids}] /Count {len(self._pages)} >>".encode()
        at, table = file.write(b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n"), ["0000000000 65535 f \n"]
        for number, body in enumerate(self._objects, 1):
            table.append(f"{at:010d} 00000 n \n")
            at += file.write(b"%d 0 obj\n%b\nendobj\n" % (number, body))
        trailer = f"trailer\n<< /Size {len(table)} /Root 1 0 R >>\nstartxref\n{at}\n%%EOF\n"
        file.write(f"xref\n0 {len(table)}\n{''.join(table)}{trailer}".encode())


def _whole(*values_mm: float) -> str:
    return " ".join(str(round(value * _PER_MM)) for value in values_mm)


def _colour(colour: Colour) -> str:
    return "{:.3f} {:.3f} {:.3f}".format(*colour)


def _rectangle(box: Box) -> str:
    return f"{_whole(box.left, box.top, box.width, box.height)} re"


def _shape(shape: Shape) -> str:
    parts = parts_of(np.rint(shape.points.clip(-1e4, 1e4) * _PER_MM))
    if not parts:
        return ""
    steps = [f"{_rectangle(shape.clip)} W n"] if shape.clip else []
    if shape.line:
        dashes = _whole(*(length * MM_PER_POINT for length in shape.dashes))
        steps.append(f"{_colour(shape.line)} RG {shape.width * _PER_POINT:.1f} w [{dashes}] 0 d")
    if shape.fill:
        steps.append(f"{_colour(shape.fill)} rg")
    for part in parts:
        form = "%d %d m\n" + "%d %d l\n" * (len(part) - 1)
        steps.append(form % tuple(part.astype(int).ravel().tolist()))
    return " ".join([*steps, ("B" if shape.line else "f") if shape.fill else "S"])


def _outline(glyph: fonts.Glyph) -> bytes:
    points = np.rint(glyph.points * _EM).reshape(-1, 2)

    def step(places: np.ndarray, operator: str) -> str:
        return " ".join([*(f"{value:.0f}" for value in places.ravel().tolist()), operator])

    corners = np.array([points.min(axis=0, initial=0), points.max(axis=0, initial=1)])
    steps, at = [f"{glyph.advance * _EM:.0f} 0 {step(corners, 'd1')}"], 0
    while at < len(points):
        code = glyph.codes[at]
        if code == _QUADRATIC:  # PDF has only cubics
            start, control, end = points[at - 1 : at + 2]
            steps.append(step(np.array([start + 2 * control, end + 2 * control, 3 * end]) / 3, "c"))
        elif code == _CUBIC:
            steps.append(step(points[at : at + 3], "c"))
        else:
            steps.append(step(points[at], "m" if code == _MOVE else "l") if code <= _LINE else "h")
        at += {_QUADRATIC: 2, _CUBIC: 3}.get(code, 1)
    return "\n".join([*steps, "f" if len(points) else ""]).encode()
