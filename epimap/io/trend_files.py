"""A trend as a table."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from epimap.io.output import replacing
from epimap.io.text import escaped


def write_csv(path: Path, rows: Iterable[dict[str, Any]]) -> None:
    """A row for each step, with the JSON's fields as its columns."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        table = csv.writer(file)
        for number, row in enumerate(rows):
            if not number:
                table.writerow(row)
            cells = ("; ".join(cell) if isinstance(cell, list) else cell for cell in row.values())
            table.writerow([escaped(cell) if isinstance(cell, str) else cell for cell in cells])
