"""People's text in the forms that keys, old file formats and terminals need."""

import unicodedata

# Letters that Unicode does not take apart into a plain one and an accent.
_LETTERS = dict(zip("ØøŁłĐđÐð\N{LATIN SMALL LETTER DOTLESS I}", "OoLlDdDdi", strict=True))
_LETTERS |= {"ß": "ss", "Æ": "Ae", "æ": "ae", "Œ": "Oe", "œ": "oe", "Þ": "Th", "þ": "th"}
_REORDERING = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")


def key(text: str) -> str:
    """Fold case, spacing and Unicode forms, which SQLite cannot do beyond ASCII."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def unaccented(text: str) -> str:
    """Latin letters in their ASCII spelling. Other scripts only lose their accents."""
    apart = unicodedata.normalize("NFKD", text)
    return "".join(_LETTERS.get(c, c) for c in apart if not unicodedata.combining(c))


def ascii_only(text: str) -> str:
    """The same, with a question mark for all that is still not printable ASCII."""
    return "".join(c if " " <= c <= "~" else "?" for c in unaccented(text))


def printable(text: str) -> str:
    """With every character that could move a terminal's cursor, or reorder its line, escaped."""
    return "".join(c.encode("unicode_escape").decode() if _controls(c) else c for c in text)


def _controls(character: str) -> bool:
    kind, direction = unicodedata.category(character), unicodedata.bidirectional(character)
    return kind in ("Cc", "Cs", "Zl", "Zp") or direction in _REORDERING
