"""EDF+'s patient field: 80 ASCII characters, with underscores for spaces and X for unknown."""

import hashlib
from urllib.parse import quote

from epimap.core.text import ascii_only

_ROOM = 65  # for the code and the name, beside the sex, the birth date and three spaces
_PLAIN = " !\"#$&'()*+,/:;<=>@[\\]^`{|}"


def subfields(number: str, name: str) -> tuple[str, str]:
    """The code and the name. Different numbers get different codes, whatever they hold."""
    code = quote(number, _PLAIN, errors="replace").replace("_", "%5F").replace(" ", "_")
    if code == "X":
        code = "%58"
    if len(code) >= _ROOM:
        code = f"{code[:27]}~{hashlib.sha256(code.encode()).hexdigest()[:12]}"
    code = code or "X"
    return code, ("_".join(ascii_only(name).split()) or "X")[: _ROOM - len(code)]


def as_read(code: str, name: str) -> tuple[str, str]:
    """The number and the name that any reader takes from those."""
    number, name = ("" if part == "X" else part.replace("_", " ") for part in (code, name))
    return number, name if name.strip("X, ") else ""
