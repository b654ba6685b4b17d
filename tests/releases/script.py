"""A user's script, which knows epimap only from the outside."""

import contextlib
import hashlib
import inspect
import io
import json
import shlex
import shutil
import subprocess
import sys

import edfio
import meshio
import nibabel
import numpy as np
import typer
from scipy.spatial import ConvexHull

import epimap
from epimap import cli

EPIMAP = [sys.executable, "-m", "epimap"]
READING_BACK = ("list", "audit", "library list", "library show his")
_OWN_PROCESS = ("demo", "record", "simulate")
_JACKET = [*(f"J{n:02d}" for n in range(1, 51)), "neck"]


def run(call, cwd, db):
    """Run one command line, which must succeed, and return its JSON objects."""
    words = ["--db", str(db), "--json", *shlex.split(call)]
    if words[3] in _OWN_PROCESS:
        done = subprocess.run([*EPIMAP, *words], cwd=cwd, capture_output=True, text=True)
        status, out, error = done.returncode, done.stdout, done.stderr
    else:
        printed, said = io.StringIO(), io.StringIO()
        with contextlib.chdir(cwd), contextlib.redirect_stdout(printed):
            try:
                with contextlib.redirect_stderr(said):
                    cli.main(words)
            except SystemExit as ended:
                status, out, error = ended.code, printed.getvalue(), said.getvalue()
    assert status == 0, f"epimap {call}\n{error}"
    return [json.loads(line) for line in out.splitlines()]


@contextlib.contextmanager
def simulator(*arguments, cwd=None):
    link = [] if {"--pty", "--listen"} & set(arguments) else ["--listen", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen([*EPIMAP, "simulate", *link, *arguments], cwd=cwd, **pipes) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


def calls(release):
    text = (release / "calls.txt").read_text(encoding="utf-8").replace("\\\n", "")
    return [" ".join(line.split()) for line in text.splitlines() if line and line[0] != "#"]


def fields_of_calls(release, work):
    """Run a release's script on a copy of its archive, and yield each call with its fields."""
    db = shutil.copy(release / "archive.sqlite", work / "archive.sqlite")
    for name in ("backup.sqlite", "model.npz"):
        shutil.copy(release / name, work / name)
    port = ""
    with contextlib.ExitStack() as running:
        for call in calls(release):
            if "--pty" in call or "--listen" in call:
                running.close()
                port = running.enter_context(simulator(*shlex.split(call)[1:], cwd=work))
                assert port, call
            else:
                yield call, sorted(fields(run(call.replace("PORT", port), work, db)))


def fields(value, path=""):
    """Every path through some JSON, with the kind of value at its end."""
    if isinstance(value, dict):
        named = {key: item for key, item in value.items() if path != "[].changes"}
        return {path, *(f for key, item in named.items() for f in fields(item, f"{path}.{key}"))}
    if isinstance(value, list):
        return {path, *(found for item in value for found in fields(item, f"{path}[]"))}
    kinds = {str: "text", bool: "flag", int: "number", float: "number"}
    return {path} if value is None else {path, f"{path}: {kinds[type(value)]}"}


def commands(command=None, name="epimap"):
    """For each command, what a script relies on in each of its flags and arguments."""
    command = command or typer.main.get_command(cli.app)
    found = {name: {}}
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for parameter in command.params:
        if parameter in arguments:
            keys = [f"argument {arguments.index(parameter) + 1}"]
        else:
            keys = [] if parameter.hidden else parameter.opts
        for key in keys:
            found[name][key] = {
                "required": parameter.required,
                "values": 0 if getattr(parameter, "is_flag", False) else parameter.nargs,
                "repeats": parameter.multiple,
                "default": None if parameter.default is None else str(parameter.default),
            }
    for word, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{name} {word}")
    return found


def python_names():
    """For each public function or method, its arguments in order, with their kinds and defaults."""
    found = {}
    for name in epimap.__all__:
        value = getattr(epimap, name)
        members = {name: value}
        if inspect.isclass(value) and not issubclass(value, Exception):
            members |= {f"{name}.{m}": getattr(value, m) for m in _documented(value)}
        for key, member in members.items():
            called = inspect.isfunction(member) or inspect.ismethod(member)
            parameters = inspect.signature(member).parameters if called else {}
            found[key] = [
                [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
                for p in parameters.values()
            ]
    return found


def _documented(kind):
    return [name for name in dir(kind) if name[0] != "_" and name in (kind.__doc__ or "")]


def samples_digest(work, db):
    """SHA-256 of the values of each recording, to 0.001 uV, with its gaps."""
    digests = []
    for listed in run("list", work, db):
        run(f"export {listed['id']} --out samples.csv --overwrite", work, db)
        values = np.genfromtxt(work / "samples.csv", delimiter=",", skip_header=1)
        whole = np.nan_to_num(1000 * values, nan=2**40).round().astype("<i8")
        digests.append(hashlib.sha256(whole.tobytes()).hexdigest())
    return digests


def write_inputs(work):
    """The files that the calls name."""
    run("simulate --truth truth.npz", work, "unused")
    leads_uv = np.load(work / "truth.npz")["leads_uv"]
    leads_uv = leads_uv + np.random.default_rng(0).normal(0, 3, leads_uv.shape)
    _write_edf(work / "jacket.edf", _JACKET, leads_uv[:, :4000], 1000)
    _write_edf(work / "long.edf", ["V2"], np.tile(leads_uv[12:13, ::4], 11)[:, :32_000], 250)
    short_uv = leads_uv[:, :2400:4].T
    np.savetxt(work / "bare.csv", short_uv[1:], "%.0f", ",", header=",".join(_JACKET), comments="")
    header = ",".join(["time [s]", *(f"{name} [uV]" for name in _JACKET)])
    timed = np.column_stack([np.arange(len(short_uv)) / 250, short_uv.round()])
    np.savetxt(work / "marked.csv", timed, "%g", ",", header=header, comments="")
    marks = "bad lead J08: rejected by the operator\noperator's QRS onset at 302.0 ms\n"
    (work / "marked.marks.txt").write_text(marks)
    wave_mv = -90 + 110 * np.exp(-(((np.arange(200) - 100) / 50) ** 6))
    np.savetxt(work / "wave.csv", wave_mv, "%.3f", header="cell", comments="")
    _write_anatomy(work)


def _write_edf(path, names, leads_uv, rate_hz):
    scale = {"physical_dimension": "uV", "physical_range": (-9000, 9000)}
    pairs = zip(names, leads_uv, strict=True)
    edfio.Edf([edfio.EdfSignal(uv, rate_hz, label=n, **scale) for n, uv in pairs]).write(path)


def _write_anatomy(work):
    z, turn = np.linspace(-1, 1, 401)[1::2], np.pi * (3 - np.sqrt(5)) * np.arange(200)
    ball = np.column_stack([np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z])
    organs = {  # half-axes, and the middle
        "torso": ([170, 120, 330], [0, 0, 0]),
        "lung": ([45, 60, 90], [-85, 0, 20]),
        "heart": ([50, 45, 55], [20, -30, 0]),
    }
    axes = np.meshgrid(*(np.arange(-n, n + 1, 8.0) for n in (184, 136, 344)), indexing="ij")
    labels, contours = np.zeros(axes[0].shape, np.uint8), ["tissue,x,y,z"]
    ring = np.exp(2j * np.pi * np.arange(24) / 24)
    for label, (name, (half, middle)) in enumerate(organs.items(), 1):
        points = ball * half + middle
        meshio.write_points_cells(
            work / f"{name}.stl", points, [("triangle", ConvexHull(points).simplices)]
        )
        np.savetxt(work / f"{name}.csv", points, "%.2f", ",", header="x,y,z", comments="")
        labels[np.square((np.stack(axes, axis=3) - middle) / half).sum(axis=3) < 1] = label
        for height in np.linspace(-0.95, 0.95, 12):
            for point in ring * np.sqrt(1 - height**2):
                at = np.array([point.real, point.imag, height]) * half + middle
                contours.append("{},{:.2f},{:.2f},{:.2f}".format(name, *at))
    (work / "slices.csv").write_text("\n".join(contours))
    to_ras = np.array([[-8.0, 0, 0, 184], [0, -8, 0, 136], [0, 0, 8, -344], [0, 0, 0, 1]])
    nibabel.save(nibabel.Nifti1Image(labels, to_ras), work / "ct.nii.gz")
    (work / "dipoles.csv").write_text("x,y,z\n20,-30,0\n25,-30,10\n")
    sites = ["name,x,y,z"]
    for lead, name in enumerate(_JACKET[:50]):
        angle, height = (lead // 5 - 1) * 0.6, 150 - 75 * (lead % 5)
        reach = np.sqrt(1 - (height / 330) ** 2)
        x, y = 170 * reach * np.sin(angle), -120 * reach * np.cos(angle)
        sites.append(f"{name},{x:.1f},{y:.1f},{height}")
    (work / "sites.csv").write_text("\n".join(sites))
