"""The list of commands in `--help`: by task, and with each description whole."""

from typing import Any

from typer.core import TyperGroup

TASKS = {
    "Try it": ("demo", "simulate"),
    "At the bedside": ("record", "monitor"),
    "Read a recording": ("analyse", "map", "locate", "trend", "report"),
    "Patients and their recordings": ("list", "import", "export", "correct", "move", "erase"),
    "Look after the archive": ("reprocess", "backup", "restore", "verify", "audit"),
    "Torso models": ("torso", "library"),
    "Research": ("vcg", "hrv", "action-potential", "strand"),
}


class WholeLines(TyperGroup):
    """Wraps a long description, where Typer would cut it off."""

    def _sections(self) -> dict[str, tuple[str, ...]]:
        return {"Commands": tuple(self.commands)}

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Write the list."""
        width = max(map(len, self.commands))
        for title, names in self._sections().items():
            helps = ((self.commands[name].help or "").partition("\n\n")[0] for name in names)
            rows = [
                (n.ljust(width), " ".join(h.split())) for n, h in zip(names, helps, strict=True)
            ]
            with formatter.section(title):
                formatter.write_dl(rows)


class ByTask(WholeLines):
    """For the top level."""

    def _sections(self) -> dict[str, tuple[str, ...]]:
        return TASKS
