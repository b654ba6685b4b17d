"""What the window remembers between runs."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import platformdirs

from epimap.io.output import replacing

LEVELS_UV = (50, 100, 150, 200)  # of ST change, at which a monitor gives notice


@dataclass(frozen=True)
class Settings:
    """With `mains_hz` None, both frequencies are tried."""

    port: str = ""
    mains_hz: int | None = None
    dark: bool = True
    level_uv: int = 100


def _path() -> Path:
    return platformdirs.user_config_path("epimap", appauthor=False) / "settings.json"


def load() -> Settings:
    """The saved settings. Whatever cannot be read takes its default, so the window still opens."""
    try:
        saved = dict(json.loads(_path().read_bytes()))
    except (OSError, ValueError, TypeError):
        return Settings()
    mains_hz = saved.get("mains_hz")
    return Settings(
        str(saved.get("port") or ""),
        mains_hz if mains_hz in (50, 60) else None,
        saved.get("dark") is not False,
        saved["level_uv"] if saved.get("level_uv") in LEVELS_UV else 100,
    )


def save(settings: Settings) -> None:
    """Keep the settings for the next run."""
    with replacing(_path()) as draft:
        draft.write_text(json.dumps(asdict(settings), indent=2), encoding="utf-8")


def practice_archive() -> Path:
    """Where recordings of the window's own simulator go, away from those of patients."""
    return platformdirs.user_data_path("epimap", appauthor=False) / "practice.sqlite"


def reports_folder() -> Path:
    """Where the window saves reports."""
    return platformdirs.user_documents_path() / "epimap reports"
