"""Which files make up a WFDB record. This loads nothing heavy, so any file may be asked."""

from pathlib import Path


def parts(header: Path) -> set[Path]:
    """The signal files, or the segments' headers, that a header names."""
    with header.open(encoding="latin-1") as file:
        lines = [line.split() for line in file.read(1 << 20).splitlines()]
    record, *rest = [words[0] for words in lines if words and not words[0].startswith("#")] or [""]
    ending = ".hea" if "/" in record else ""  # a slash gives the number of segments
    return {header.parent / (name + ending) for name in rest}


def header_of(path: Path) -> Path | None:
    """The header of a record that goes by its header, its signal file or its bare name."""
    if path.suffix.lower() == ".hea":
        return path
    if not path.is_file() and (header := Path(f"{path}.hea")).is_file():
        return header
    header = path.parent / f"{path.stem}.hea"
    return header if header.is_file() and path in parts(header) else None
