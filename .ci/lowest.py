"""Print constraints.txt with each direct dependency at the lowest version that we allow."""

import re
import sys
import tomllib
from pathlib import Path

root = Path(__file__).parents[1]
project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
extras = [each for group in project["optional-dependencies"].values() for each in group]
bounds = (
    re.match(r"([\w-]+)(?:\[\w+\])?>=([\d.]+)", each) for each in project["dependencies"] + extras
)
lowest = {found[1]: found[2] for found in bounds if found}
# These must match the version of another, so pip chooses them.
free = {*lowest, "dask", "psycopg-binary", "shiboken6"}
pins = (line for line in (root / "constraints.txt").read_text().splitlines() if "==" in line)
kept = [pin for pin in pins if pin.split("==")[0].lower().replace("_", "-") not in free]
sys.stdout.writelines(f"{pin}\n" for pin in (*kept, *map("==".join, lowest.items())))
