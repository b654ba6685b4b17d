"""Tables of numbers in text files, as people and spreadsheets really save them."""

import codecs
import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from epimap.core.limits import MAX_LEADS
from epimap.io.leads import MAX_SIGNALS, is_unit
from processing.errors import InputError

Row = tuple[int, list[str]]  # the line's number, and its cells
_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 300, 2_000_000
_LARGEST = 1e100
_LONGEST_LINE, _LONGEST_HEADING = 2_000_000, 200
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NUMBER = re.compile(r"[-+\u2212]?(\d[\d.,'\u00a0\u202f]*|[.,]\d+)([eE][-+]?\d+)?")
_SIMPLE = re.compile(r"[-+.\deE]*")
_GROUPED = re.compile(r"[-+\u2212]?[1-9]\d{0,2}(,\d{3})+")
_BLANKS = {"", "nan", "na", "n/a", "#n/a", "null", "-"}
_PLAIN = str.maketrans("\u2212", "-", "'\u00a0\u202f")
_SWAPPED = str.maketrans(",.", ".,")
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


def lines(path: Path) -> Iterator[tuple[int, str]]:
    """The numbered lines of text in any usual encoding, without their endings."""
    with path.open(encoding=encoding_of(path), errors="replace") as file:
        try:
            for number, line in enumerate(iter(partial(file.readline, _LONGEST_LINE + 1), ""), 1):
                if len(line) > _LONGEST_LINE:
                    raise InputError(f"Line {number} is longer than the limit of 2 MB.")
                yield number, line.strip("\n\ufeff\x1a\0")
        except UnicodeError:
            raise InputError("It is not a text file.") from None


def escaped(cell: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def heading(cell: str) -> tuple[str, str]:
    """Split `J01 [uV]` or `time (s)` into the name and the unit."""
    found = _HEADING.fullmatch(" ".join(cell[:_LONGEST_HEADING].strip("'").split()))
    assert found
    return found[1], found[2] or ""


class Table:
    """`header` is empty if there is none, and `units` is a second header row if there is one.

    `wordy` lists the columns that hold words and no numbers. `rows` skips the `empty_lines`, which
    have delimiters and nothing else, and lists them as it goes.
    """

    def __init__(self, path: Path, most_columns: int = MAX_SIGNALS) -> None:
        self._path, self.width = path, 0
        self.empty_lines: set[int] = set()
        first = list(_sample(self._lines()))
        self._delimiter = _delimiter_of([line for _, line in first])
        sample = list(self._rows(first))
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
            if 2 * sum(map(bool, own)) + (not cells[0]) > len(own):  # an index may have no heading
                self._note_heading(cells)
        self.width = max(self.width, len(self.header))
        if self.width > most_columns:
            raise InputError(
                f"It has {self.width} columns, which is past the limit: {MAX_LEADS} leads, "
                f"or {most_columns} columns in all."
            )
        cells = [
            c for line, row in sample if line >= self._first_line for c in row if _is_number(c)
        ]
        self._comma = _has_decimal_commas(cells, self._delimiter)
        data = [row for line, row in sample if line >= self._first_line]
        columns = [[row[n] for row in data if n < len(row)] for n in range(self.width)]
        self.wordy = [n for n, column in enumerate(columns) if _is_words(column)]
        # Between semicolons, 1.016 among whole numbers may well be one of them.
        unsure = self._delimiter == ";" and not self._comma
        self._whole = [n for n, column in enumerate(columns) if unsure and _is_whole(column)]

    def _note_heading(self, cells: list[str]) -> None:
        if self.header and 2 * sum(is_unit(cell.strip("[]()' ")) for cell in cells) >= len(cells):
            self.units = [cell.strip("[]()' ") for cell in cells]
        else:
            self.header, self.units = cells, []

    def rows(self) -> Iterator[Row]:
        """The rows of data that are not empty, each with `width` cells."""
        for line, cells in self._rows(self._lines()):
            if line >= self._first_line:
                if len(cells) < self.width:
                    raise InputError(f"Line {line} has too few values. The file may be truncated.")
                if len(cells) > self.width:
                    raise InputError(f"Line {line} has too many values.")
                for column in self._whole:
                    if _GROUPED.fullmatch(cells[column].replace(".", ",")):
                        raise _unclear(cells[column])
                yield line, cells

    def numbers(self, cells: list[str], line: int) -> list[float]:
        """A whole row's values."""
        if not self._comma and _SIMPLE.fullmatch("".join(cells)):
            with suppress(ValueError):
                values = list(map(float, cells))
                if math.hypot(*values) < _LARGEST:
                    return values
        return [self.number(cell, line) for cell in cells]

    def number(self, cell: str, line: int) -> float:
        """A cell's value: NaN if it is blank."""
        if _is_blank(cell):
            return float("nan")
        plain = cell.translate(_PLAIN)
        if self._comma:  # where points group the thousands
            plain = plain.translate(_SWAPPED)
        if _GROUPED.fullmatch(plain.partition(".")[0]):
            plain = plain.replace(",", "")
        try:
            if _is_number(cell) and abs(value := float(plain)) < _LARGEST:
                return value
        except ValueError:
            pass
        raise InputError(f"Line {line} has {cell[:40]!r} where a number should be.")

    def column(self, *names: str) -> int | None:
        """The first column whose heading is one of `names`, in any case and with any unit."""
        own = [re.sub(r"[_ ](mm|cm|m)$", "", heading(cell)[0].casefold()) for cell in self.header]
        return next((own.index(name) for name in names if name in own), None)

    def _lines(self) -> Iterator[tuple[int, str]]:
        begun = False
        for line, text in lines(self._path):
            if re.match(r"\s*#(?![A-Z/0]+[!?]|N/A)", text):
                # NumPy writes the headings as a remark.
                text = "" if begun or re.match(r"\W*\d", text) else text.lstrip("# ")
            if not text.strip(' \t,;|"'):
                if text.strip(' "') and begun:  # a row of empty cells
                    self.empty_lines.add(line)
            elif not re.match(r'"?sep=."?\W*$', text):
                begun = begun or bool(re.match(r"\W*\d", text))
                yield line, text

    def _rows(self, numbered: Iterable[tuple[int, str]]) -> Iterator[Row]:
        for line, text in numbered:
            if self._delimiter == " ":  # a unit in brackets stays with its name
                cells = [c.strip('"') for c in re.findall(r'"[^"]*"|\S+(?:\s[\[(]\S*[\])])?', text)]
            elif '"' in text:
                options: dict[str, Any] = {"delimiter": self._delimiter, "skipinitialspace": True}
                try:
                    cells = next(csv.reader([text], **options))
                except csv.Error:
                    raise InputError(f"Line {line} has a quotation that never ends.") from None
            else:
                cells = text.split(self._delimiter)
            cells = [cell.strip() for cell in cells]
            while len(cells) > self.width and not cells[-1]:
                cells.pop()
            if any(cells):
                yield line, cells


def _sample(numbered: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """The first lines, from which a table's form is told."""
    characters = 0
    for count, (line, text) in enumerate(numbered, 1):
        yield line, text
        characters += len(text)
        if count == _SAMPLE_ROWS or (characters > _SAMPLE_CHARACTERS and count > 2):
            return


def _is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _is_blank(cell: str) -> bool:
    return cell.casefold() in _BLANKS


def _numeric_columns(sample: list[Row]) -> list[int]:
    late = [cells for _, cells in sample[len(sample) // 2 :]]
    counts = Counter(n for cells in late for n, cell in enumerate(cells) if _is_number(cell))
    most = max(counts.values(), default=0)
    return sorted(column for column, count in counts.items() if 4 * count >= most)


def _delimiter_of(sample: list[str]) -> str:
    """The commas may be decimal ones, so they count only when nothing else divides the rows."""
    late = [re.sub(r'"[^"]*"', "0", line) for line in sample[len(sample) // 2 :]]
    for each in "\t;|":
        if 2 * sum(each in line for line in late) > len(late):
            return each
    if not any("," in line for line in late):
        return " "
    if any(re.search(r"\d\s++[-+\u2212]?\d++,\d", line) for line in late) and not any(
        re.search(r",\S*,|,\s", line) for line in late
    ):
        return " "
    headings = [line for line in sample if not re.match(r"\W*\d", line)]
    alone = headings and "," not in headings[-1] and all(line.count(",") < 2 for line in late)
    return ";" if alone else ","


def _is_words(column: list[str]) -> bool:
    return not any(map(_is_number, column)) and not all(map(_is_blank, column))


def _is_whole(column: list[str]) -> bool:
    others = [cell for cell in column if not (cell.lstrip("-").isdecimal() or _is_blank(cell))]
    return len(others) < len(column) and all(
        _GROUPED.fullmatch(c.replace(".", ",")) for c in others
    )


def _unclear(cell: str) -> InputError:
    return InputError(
        f"It is unclear whether {cell} has a decimal mark or groups its thousands. "
        "Save it with decimal points, commas between the values, and no grouping."
    )


def _has_decimal_commas(cells: list[str], delimiter: str) -> bool:
    def unclear(found: list[str]) -> bool:
        return all(_GROUPED.fullmatch(cell.replace(".", ",")) for cell in found)

    commas, points = ([cell for cell in cells if mark in cell] for mark in ",.")
    if not all(_GROUPED.fullmatch(cell.partition(".")[0]) for cell in commas):
        return True
    doubtful = commas + points if commas or delimiter == ";" else []
    if doubtful and unclear(doubtful):
        raise _unclear(doubtful[0])
    return False
