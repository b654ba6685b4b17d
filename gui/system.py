"""The system's libraries that Qt needs on Linux. `python -m gui.system` names any it lacks."""

import ctypes
import os
import sys
from importlib import import_module

# By their packages in Debian and Ubuntu. Qt needs the first even with no screen.
ALWAYS = {
    "libegl1": "libEGL.so.1",
    "libgl1": "libGL.so.1",
    "libglib2.0-0": "libglib-2.0.so.0",
    "libxkbcommon0": "libxkbcommon.so.0",
    "libdbus-1-3": "libdbus-1.so.3",
    "libfontconfig1": "libfontconfig.so.1",
}
ON_X11 = {
    "libxcb-cursor0": "libxcb-cursor.so.0",
    "libxcb-icccm4": "libxcb-icccm.so.4",
    "libxcb-keysyms1": "libxcb-keysyms.so.1",
    "libxcb-shape0": "libxcb-shape.so.0",
    "libxkbcommon-x11-0": "libxkbcommon-x11.so.0",
}


def complaint() -> str:
    """What to install, if the window could not open. Qt itself would abort without saying."""
    if sys.platform != "linux":
        return ""
    usual = "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    on_x11 = os.environ.get("QT_QPA_PLATFORM", usual).startswith("xcb")
    needed = ALWAYS | ON_X11 if on_x11 else ALWAYS
    missing = [package for package, library in needed.items() if not _loads(library)]
    try:
        import_module("PySide6.QtWidgets")
    except ImportError:
        missing = missing or list(needed)
    if not missing:
        return ""
    return (
        "Qt needs libraries that this computer lacks. On Debian or Ubuntu, run: "
        f"sudo apt-get install {' '.join(missing)}"
    )


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


if __name__ == "__main__":
    sys.exit(complaint() or 0)
