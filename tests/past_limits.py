"""Inputs past a limit. Each maker gives a command's arguments. Large files are sparse."""

import os
import zlib

import nibabel
import numpy as np

from tests.signal_formats import save

COUNTS = np.random.default_rng(0).integers(-99, 99, (2, 1000))


def _text(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def _analyse(name, text):
    return lambda folder: ["analyse", _text(folder, name, text()), "--unit", "uV", "--rate", 500]


def _build(name, text, flag="--torso"):
    def make(folder):
        path = _text(folder, name, text())
        return ["torso", "build", flag, path]

    return make


def _edited(ending, old, new, grown=None, command="analyse"):
    def make(folder):
        path = save(folder, ending, ["I", "II"], COUNTS)
        assert old in path.read_bytes()
        path.write_bytes(path.read_bytes().replace(old, new))
        if grown:
            os.truncate(path.with_suffix(grown[0]), int(grown[1]))
        return [command, path]

    return make


def _nifti_bomb(folder):
    header = nibabel.Nifti1Image(np.zeros((2, 2, 2), np.uint8), np.eye(4)).header
    header.set_data_shape((30_000, 30_000, 30_000))
    (folder / "a.nii").write_bytes(header.binaryblock + bytes(100))
    return ["torso", "build", "--volume", folder / "a.nii", "--label", "1=torso"]


def _matlab_bomb(folder):
    packed = zlib.compress(np.array([14, 4_000_000_000], "<u4").tobytes() + bytes(1000))
    start = b"MATLAB 5.0".ljust(124) + b"\0\1IM" + np.array([15, len(packed)], "<u4").tobytes()
    (folder / "a.mat").write_bytes(start + packed)
    return ["analyse", folder / "a.mat"]


def _long_line():
    return "1," * 50_000_000


def _wide(columns, rows):
    heading, row = ",".join(f"L{n}" for n in range(columns)), ",".join("1" * columns)
    return _analyse("a.csv", lambda: "\n".join([heading, *[row] * rows]))


_NRRD = (
    "NRRD0004\ntype: uint8\ndimension: 3\nspace: RAS\nsizes: 9000 9000 9000\nencoding: raw\n"
    "space directions: (1,0,0) (0,1,0) (0,0,1)\n\n"
)
_LENGTH = b" 1000 14:05:30 09/03/2024"
CASES = {
    "a line of 100 MB": (_analyse("a.csv", _long_line), "limit of 2 MB"),
    "the same in a mesh": (_build("a.obj", _long_line), "limit of 2 MB"),
    "the same in a header": (_analyse("a.hea", _long_line), "limit of 20 MB"),
    "the same in points": (_build("a.csv", _long_line, "--torso-points"), "limit is 50 MB"),
    "20,000 columns": (_wide(20_000, 400), "512 leads"),
    "a lead in each row": (_wide(200_000, 45), "512 leads"),
    "a cut PLY": (_build("a.ply", lambda: "ply\nformat ascii 1.0\nelement vert"), "whole PLY"),
    "a cut OFF": (_build("a.off", lambda: "OFF\n# made by"), "whole OFF"),
    "a false count": (_build("a.off", lambda: "OFF\n9000000000 9 0\n1 2 3"), "whole OFF"),
    "WFDB with no length": (_edited("hea", _LENGTH, b"", (".dat", 8e9)), "14 days"),
    "the same, imported": (_edited("hea", _LENGTH, b"", (".dat", 1.2e9), "import"), "250 million"),
    "false samples per frame": (_edited("hea", b".dat 16 ", b".dat 16x9999999 "), "16 kHz"),
    "50 kHz by frames": (_edited("hea", b".dat 16 ", b".dat 16x100 "), "16 kHz"),
    "a false length": (_edited("hea", _LENGTH, b" 400000000"), "truncated"),
    "WFDB at 0.01 Hz": (_edited("hea", b" 2 500 ", b" 2 0.01 "), "25 Hz"),
    "EDF at 0.01 Hz": (_edited("edf", b"1       2   ", b"50000   2   "), "25 Hz"),
    "CSV at 0.01 Hz": (_analyse("a.csv", lambda: "time [s],I\n0,1\n100,2\n200,1"), "25 Hz"),
    "BrainVision at 0.01 Hz": (_edited("vhdr", b"=2000.0", b"=1e8"), "25 Hz"),
    "BrainVision for a month": (_edited("vhdr", b"DataPoints", b";", (".eeg", 6e9)), "14 days"),
    "a billion channels": (_edited("vhdr", b"Channels=2", b"Channels=1000000000"), "512 leads"),
    "Poly5 for a month": (_edited("poly5", b"test", b"test", (".poly5", 8e9)), "14 days"),
    "a huge DICOM file": (_edited("dcm", b"DICM", b"DICM", (".dcm", 4e9)), "250 million"),
    "a MATLAB bomb": (_matlab_bomb, "250 million"),
    "a NIfTI bomb": (_nifti_bomb, "500 million"),
    "an NRRD bomb": (_build("a.nrrd", lambda: _NRRD, "--volume"), "500 million"),
}
