"""From a file to maps: python examples/file_to_maps.py jacket.edf maps/

`epimap demo` and `epimap export 1 --db demo/demo.sqlite --out jacket.edf` make such a file.
"""

import argparse
from pathlib import Path

import epimap

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("file", help="a jacket recording, or one with electrode coordinates")
parser.add_argument("folder", type=Path, help="for the pictures")
arguments = parser.parse_args()

analysis = epimap.analyse(epimap.read(arguments.file))
print(analysis)

maps = {
    "body": analysis.map(at=30),
    "st-level": analysis.map(at="J+60"),
    "heart": analysis.map(integral="qrs", surface="epicardium", chest_cm=96, sex="m"),
}
for name, shown in maps.items():
    print(shown)
    shown.save(arguments.folder / f"{name}.png")
