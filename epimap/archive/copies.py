"""The copies of archives that epimap has made for this user, so that erasing can name them."""

import glob
import json
from contextlib import suppress
from pathlib import Path

import sqlalchemy as sa

from epimap.archive import schema
from epimap.archive.database import Archive
from epimap.archive.engines import beside, home
from epimap.core.errors import StorageError
from epimap.core.patient import Patient
from epimap.core.text import key
from processing.errors import InputError

_SPARES = ("before", "replaced", "backup", "damaged")


def _register() -> Path:
    return home() / "copies.jsonl"


def remember(path: Path) -> None:
    """Note where a copy is. A backup matters more than the note, so a failure is passed over."""
    with suppress(OSError):
        home().mkdir(mode=0o700, parents=True, exist_ok=True)
        _register().touch(mode=0o600)
        with _register().open("a", encoding="ascii") as file:
            file.write(json.dumps(str(path.resolve())) + "\n")


def holding(archive: Archive, identities: list[Patient]) -> list[Path]:
    """The copies that hold a patient under any of their identities, or that cannot be read."""
    main = beside(archive.place)
    found = [
        path.resolve()
        for why in _SPARES
        for path in main.parent.glob(f"{glob.escape(main.stem)}.{why}-*")
        if not path.name.endswith("-journal")
    ]
    with suppress(OSError):
        for line in _register().read_text(encoding="ascii", errors="replace").splitlines():
            with suppress(ValueError):
                found.append(Path(json.loads(line)))
    others = {path for path in found if path.is_file() and path != main.resolve()}
    return sorted(path for path in others if _may_hold(path, identities))


def _may_hold(path: Path, identities: list[Patient]) -> bool:
    table = schema.patients.c
    try:
        with Archive(path) as copy:
            revision = copy.revision()
            if revision is None:
                return False
            with copy.reading() as connection:
                same = sa.select(table.id).where(table.uid == identities[0].uid)
                if revision >= "0003" and connection.scalar(same):
                    return True
                numbered = table.number_key.in_([key(each.number) for each in identities])
                return connection.scalar(sa.select(table.id).where(numbered)) is not None
    except StorageError:
        return True
    except InputError:  # something else has that name by now
        return False
