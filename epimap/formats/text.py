"""Tables of numbers in text files, as people and spreadsheets really save them."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TextIO

from epimap.formats.leads import is_unit
from processing.errors import InputError

Row = tuple[int, list[str]]  # the line's number, and its cells
_SAMPLE_ROWS = 300
_DELIMITERS = ("\t", ";", ",", "|", " ")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NUMBER = re.compile(r"[-+\u2212]?(\d[\d.,'\u00a0\u202f]*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+\u2212]?[1-9]\d{0,2}(,\d{3})+")
_BLANKS = {"", "nan", "na", "n/a", "#n/a", "null", "-"}
_PLAIN = str.maketrans("\u2212", "-", "'\u00a0\u202f")
_HEADING = re.compile(r"(.*?)\s*(?:[\[(]\s*(?:in\s+)?([^\[\]()]*?)\s*[\])])?")


def encoding_of(path: Path) -> str:
    """By the byte-order mark; else UTF-16 or UTF-8 if it reads so; else Windows' Western page."""
    with path.open("rb") as file:
        start = file.read(1 << 20)
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    even, odd = (start[side:4000:2].count(0) for side in (0, 1))
    if max(even, odd) > 0.3 * len(start[:4000]) and min(even, odd) < 0.1 * max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    if b"\0" in start.rstrip(b"\0"):
        raise InputError("It is not a text file.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def open_text(path: Path) -> TextIO:
    """Open text of any usual encoding and line ending."""
    return path.open(encoding=encoding_of(path), errors="replace")


def heading(cell: str) -> tuple[str, str]:
    """Split `J01 [uV]` or `time (s)` into the name and the unit."""
    found = _HEADING.fullmatch(" ".join(cell.strip("'").split()))
    assert found
    return found[1], found[2] or ""


class Table:
    """`header` is empty if there is none. `units` is a second header row, if there is one."""

    def __init__(self, path: Path) -> None:
        self._path = path
        samples = {each: list(islice(self._rows(each), _SAMPLE_ROWS)) for each in _DELIMITERS}
        self._delimiter = max(_DELIMITERS, key=lambda each: _fitness(samples[each]))
        sample = samples[self._delimiter]
        numeric = _numeric_columns(sample)
        if not numeric:
            raise InputError("It holds no table of numbers.")
        self.header: list[str] = []
        self.units: list[str] = []
        self.width, self._first_line = max(numeric) + 1, sample[-1][0] + 1
        for line, cells in sample:
            own = [cells[column] if column < len(cells) else "" for column in numeric]
            if self.header and any(map(_is_number, own)):
                self._first_line = line
                break
            if all(map(_is_number, own)) or (
                sum(map(_is_number, own)) > 1 and all(_is_number(c) or _is_blank(c) for c in own)
            ):
                self._first_line = line
                break
            if 2 * sum(map(bool, own)) > len(own):
                self._note_heading(cells)
        self.width = max(self.width, len(self.header))
        cells = [
            c for line, row in sample if line >= self._first_line for c in row if _is_number(c)
        ]
        self._comma = _has_decimal_commas(cells)

    def _note_heading(self, cells: list[str]) -> None:
        if self.header and 2 * sum(is_unit(cell.strip("[]()' ")) for cell in cells) >= len(cells):
            self.units = [cell.strip("[]()' ") for cell in cells]
        else:
            self.header, self.units = cells, []

    def rows(self) -> Iterator[Row]:
        """The rows of data that are not empty, each with `width` cells."""
        for line, cells in self._rows(self._delimiter):
            if line >= self._first_line:
                if self.header and len(cells) > self.width:
                    raise InputError(f"Line {line} has more values than there are headings.")
                yield line, cells + [""] * (self.width - len(cells))

    def number(self, cell: str, line: int) -> float:
        """A cell's value: NaN if it is blank."""
        if _is_blank(cell):
            return float("nan")
        plain = cell.translate(_PLAIN)
        if self._comma and "," in plain:
            plain = plain.replace(".", "").replace(",", ".")
        elif _GROUPED.fullmatch(plain.partition(".")[0]):
            plain = plain.replace(",", "")
        try:
            if _is_number(cell):
                return float(plain)
        except ValueError:
            pass
        raise InputError(f"Line {line} has {cell[:40]!r} where a number should be.")

    def column(self, *names: str) -> int | None:
        """The first column whose heading is one of `names`, in any case and with any unit."""
        own = [re.sub(r"[_ ](mm|cm|m)$", "", heading(cell)[0].casefold()) for cell in self.header]
        return next((own.index(name) for name in names if name in own), None)

    def _rows(self, delimiter: str) -> Iterator[Row]:
        with open_text(self._path) as file:
            for line, text in enumerate(file, 1):
                text = text.strip("\n\ufeff\x1a\0")
                if text.lstrip().startswith("#") or re.fullmatch(r'"?sep=."?\W*', text):
                    continue
                if delimiter == " ":  # a unit in brackets stays with its name
                    cells = [
                        c.strip('"') for c in re.findall(r'"[^"]*"|\S+(?:\s[\[(]\S*[\])])?', text)
                    ]
                elif '"' in text:
                    cells = next(
                        csv.reader([text[:100_000]], delimiter=delimiter, skipinitialspace=True)
                    )
                else:
                    cells = text.split(delimiter)
                cells = [cell.strip() for cell in cells]
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield line, cells


def _is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _is_blank(cell: str) -> bool:
    return cell.casefold() in _BLANKS


def _numeric_columns(sample: list[Row]) -> list[int]:
    late = [cells for _, cells in sample[len(sample) // 2 :]]
    counts = Counter(n for cells in late for n, cell in enumerate(cells) if _is_number(cell))
    return sorted(column for column, count in counts.items() if 4 * count >= max(counts.values()))


def _fitness(sample: list[Row]) -> tuple[bool, bool, float]:
    """A right delimiter gives numbers, headings as wide as the rows, and few cells of neither."""
    numeric = _numeric_columns(sample)
    if not numeric:
        return False, False, 0
    late = [cells for _, cells in sample[len(sample) // 2 :]]
    width = max(map(len, late))
    words = [cells for _, cells in sample[:30] if not any(map(_is_number, cells[-1:]))]
    headed = any(len(cells) >= width for cells in words)
    cells = [cell for row in late for cell in row]
    share = sum(_is_number(cell) or _is_blank(cell) for cell in cells) / len(cells)
    # With no headings, 1,5 is two values and not one.
    return True, headed, round(share, 1) + 0.01 * (width > 1 and not words)


def _has_decimal_commas(cells: list[str]) -> bool:
    commas = [cell for cell in cells if "," in cell]
    if not all(_GROUPED.fullmatch(cell.partition(".")[0]) for cell in commas):
        return True
    if commas and not any("." in cell or cell.lstrip("-").isdecimal() for cell in cells):
        raise InputError(
            f"It is unclear whether {commas[0]} has a decimal comma. Save it with decimal points."
        )
    return False
