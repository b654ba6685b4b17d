"""Coverage-guided fuzzing of the parsers: fuzz TARGET [SECONDS]. With no TARGET, it lists them.

A file must be read or refused with `InputError`. Anything else, a warning, 10 s or 2 GB stops the
run, and the input is saved in the working folder.
"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["epimap.io", "epimap.core", "processing.torso.surface"]):
    from epimap.io import electrodes, meshes, model_files, signal_files
    from epimap.io.base import ReadOptions
    from epimap.io.frames import Frame
    from epimap.io.readers import brainvision, dicom, edf, poly5, table, wfdb  # noqa: F401

from processing.errors import InputError
from processing.layout import Channel
from tests import mesh_formats, signal_formats

COUNTS = np.random.default_rng(0).integers(-999, 999, (2, 100))
CORNERS = 60 * np.vstack([np.zeros(3), np.eye(3)])
FACES = np.array([[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]])
NAMES = ["A1", "A2", "A3", "A4"]


def read_signals(path):
    recording = signal_files.read(path, ReadOptions("uV") if path.stat().st_size % 2 else None)
    recording.store().read(0, min(recording.samples, 2000))


def signals(ending, *variants):
    def seeds(folder):
        for options in variants or [{}]:
            yield signal_formats.save(folder, ending, ["I", "ECG J02"], COUNTS, 50, **options)

    return seeds, read_signals


def side_file(ending, main, text):
    def seeds(folder):
        path = signal_formats.save(folder, main, ["I", "II"], COUNTS, 50).with_suffix(ending)
        path.write_text(text)
        yield path

    return seeds, lambda path: read_signals(path.with_name(f"run.{main}"))


def mesh(*forms):
    def seeds(folder):
        for form in forms:
            yield mesh_formats.save(folder, form, CORNERS, FACES, "RAS")

    return seeds, lambda path: meshes.read("heart", path, Frame())


def sites(form):
    channels = [Channel(name, 1, 0, -9, 9) for name in NAMES]
    return (
        lambda folder: [mesh_formats.save_points(folder, form, NAMES, CORNERS)],
        lambda path: electrodes.with_positions(channels, path),
    )


def matrix_seeds(folder):
    np.savetxt(folder / "m.csv", np.full((30, 2), 0.5), "%g", ",")
    yield folder / "m.csv"


SEGMENTS = "all/3 2 50 210\nrun 100\n~ 10\nrun 100\n"
MARKERS = (
    "[Marker Infos]\nMk1=New Segment,,1,1,0,20240309140530000000\n"
    "Mk2=New Segment,,9,1,0,20240309140531000000"
)
MARKS = (
    "exported by epimap 1\npatient born: 1958-03-27\nstarted at: 2024-03-09 14:05:30+00:00\n"
    "rails of I: -9.0000 to 9.0000 uV\nlead labelled I: %CE%91\nmark at 1.000 s: x\n"
    "operator's QRS onset at 30.0 ms\n"
)


def segment_seeds(folder):
    signal_formats.save(folder, "hea", ["I", "II"], COUNTS, 50)
    (folder / "all.hea").write_text(SEGMENTS)
    yield folder / "all.hea"


TARGETS = {
    "csv": signals("csv"),
    "edf": signals("edf"),
    "wfdb": signals("hea", {}, {"storage": "212"}),
    "segments": (segment_seeds, read_signals),
    "brainvision": signals("vhdr", {"storage": "ASCII"}, {"by_channel": True}, {}),
    "markers": side_file(
        ".vmrk",
        "vhdr",
        MARKERS,
    ),
    "marks": side_file(".marks.txt", "csv", MARKS),
    "poly5": signals("poly5", {}, {"wide": True}),
    "dicom": signals("dcm"),
    "stl": mesh("stl", "text_stl"),
    "ply": mesh("ply", "text_ply"),
    "obj": mesh("obj"),
    "off": mesh("off"),
    "tri": mesh("tri"),
    "vtk": mesh("strips_vtk", "field_vtk"),
    "points": sites("csv"),
    "fcsv": sites("fcsv"),
    "markups": sites("mrk.json"),
    "matrix": (matrix_seeds, model_files.read),
}


def fuzz(target, seconds, folder):
    seeds, read = TARGETS[target]
    (corpus := folder / "corpus").mkdir()
    for number, path in enumerate(seeds(folder)):
        (corpus / str(number)).write_bytes(path.read_bytes())

    def attempt(data):
        path.write_bytes(data)
        with suppress(InputError):
            read(path)

    warnings.simplefilter("error")
    limits = [f"-max_total_time={seconds}", "-timeout=10", "-rss_limit_mb=2000"]
    atheris.Setup([sys.argv[0], str(corpus), *limits, f"-artifact_prefix={target}-"], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(" ".join(TARGETS))
    with tempfile.TemporaryDirectory() as scratch:
        fuzz(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 180, Path(scratch))
