"""Whether a file lies on a network drive, where SQLite's locks cannot be trusted."""

import re
import subprocess
import sys
from pathlib import Path

MOUNTS = Path("/proc/self/mounts")
_NETWORK = re.compile(
    r"nfs\d?|cifs|smb\w*|afs|afpfs|webdav|davfs|ceph|9p|.*(sshfs|glusterfs|rclone)"
)
_DRIVE_REMOTE = 4


def is_on_network(path: Path) -> bool:
    """False too where the system does not say."""
    path = path.resolve()
    if sys.platform == "win32":
        import ctypes

        return ctypes.windll.kernel32.GetDriveTypeW(path.anchor) == _DRIVE_REMOTE
    else:  # noqa: RET505 - a type checker follows only one of the branches
        kinds = {point: kind for point, kind in _mounts() if path.is_relative_to(point)}
        return bool(kinds and _NETWORK.fullmatch(kinds[max(kinds, key=len)]))


def _mounts() -> list[tuple[str, str]]:
    """Each mount point, and its kind of file system."""
    try:
        if MOUNTS.exists():
            lines = [line.split() for line in MOUNTS.read_text(errors="replace").splitlines()]
            return [(line[1].replace("\\040", " "), line[2]) for line in lines]
        listing = subprocess.check_output(["mount"], text=True, errors="replace", timeout=5)
    except (OSError, subprocess.SubprocessError):
        return []
    return re.findall(r" on (.+) \((\w+)", listing)  # as macOS and the BSDs print it
