"""Which files make up a WFDB or BrainVision recording. Any file may be asked."""

import re
from pathlib import Path

HEADERS = (".hea", ".vhdr")


def parts(header: Path) -> set[Path]:
    """The signal and marker files, or the segments' headers, that a header names."""
    with header.open("rb") as file:
        data = file.read(1 << 20).replace(b"\0", b"")
    try:
        lines = data.decode("utf-8-sig").splitlines()
    except UnicodeDecodeError:
        lines = data.decode("cp1252", errors="replace").splitlines()
    if header.suffix.lower() == ".vhdr":
        found = (re.match(r"\s*(?:data|marker)file\s*=(.*)", line, re.I) for line in lines)
        named = {beside(header, each[1]) for each in found if each}
        return named | {header.with_suffix(".eeg"), header.with_suffix(".vmrk")}
    words = [line.split()[0] for line in lines if line.strip() and line.lstrip()[0] != "#"]
    record, *rest = words or [""]
    ending = ".hea" if "/" in record else ""  # a slash gives the number of segments
    return {header.parent / (name + ending) for name in rest}


def beside(header: Path, name: str) -> Path:
    """A file that a BrainVision header names. `$b` stands for the header's own name."""
    own_name = re.split(r"[\\/]", name.strip().replace("$b", header.stem))[-1]
    return header.parent / own_name.replace("\0", "")


def header_of(path: Path) -> Path | None:
    """The header of a recording that goes by its header, its signal file or its bare name."""
    if path.suffix.lower() in HEADERS:
        return path
    if not path.is_file() and (header := Path(f"{path}.hea")).is_file():
        return header
    headers = (path.parent / (path.stem + ending) for ending in HEADERS)
    return next((each for each in headers if each.is_file() and path in parts(each)), None)
