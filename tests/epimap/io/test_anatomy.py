"""One anatomy in every format gives one matrix."""

import meshio
import nibabel
import nrrd
import numpy as np
import pytest
from scipy.io import savemat

from epimap.analysis.forward import ForwardOptions, build
from epimap.core.torso_model import walker
from epimap.io import anatomy as files
from epimap.io import meshes, model_files
from epimap.io.frames import Frame
from processing.errors import InputError
from processing.torso import tape
from processing.torso.trunk import Habitus
from tests.support import correlation, epimap, epimap_json

MAN = tape.anatomy(Habitus(96, "m"))
PARTS = {organ.name: organ.surface for organ in (MAN.torso, *MAN.organs[:2], MAN.heart)}
COARSE = ForwardOptions(columns=9, spacing_mm=12)


def matrix_of(parts):
    return build(files.assemble(parts, {}), COARSE, "", "")[0].matrix


@pytest.fixture(scope="module")
def expected():
    return matrix_of(list(PARTS.items()))


def write_mesh(path, points, triangles):
    if path.suffix == ".pts":
        np.savetxt(path, points)
        np.savetxt(path.with_suffix(".fac"), triangles + 1, "%d")
    elif path.suffix == ".mat":
        savemat(path, {"geometry": {"node": points.T, "face": triangles.T + 1}})
    elif path.stem == "polydata":
        lines = ["# vtk DataFile Version 3.0", "", "ASCII", "DATASET POLYDATA"]
        lines += [f"POINTS {len(points)} float", *(" ".join(map(str, point)) for point in points)]
        lines += [f"POLYGONS {len(triangles)} {4 * len(triangles)}"]
        path.write_text("\n".join(lines + ["3 {} {} {}".format(*corners) for corners in triangles]))
    else:
        meshio.write_points_cells(path, points, [("triangle", triangles.astype(np.int32))])
    return path


@pytest.mark.parametrize(
    "name", ["a.stl", "a.ply", "a.obj", "a.vtk", "polydata.vtk", "a.pts", "a.mat"]
)
def test_a_mesh_is_read_in_its_own_unit_and_axes(tmp_path, name):
    heart = PARTS["heart"]
    path = write_mesh(tmp_path / name, heart.points_mm * [-0.1, -0.1, 0.1], heart.triangles)
    read = meshes.read("heart", path, Frame("cm", "RAS"))[0]
    np.testing.assert_allclose(read.corners_mm, heart.corners_mm, atol=1e-3)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=name):
        meshes.read("heart", path, Frame())


def test_traced_slices_give_the_matrix_of_the_meshes(tmp_path, expected):
    lines = ["Traced from CT", "", "Tissue;X [cm];Y [cm];Z [cm]"]
    for name, surface in PARTS.items():
        bottom, top = surface.bounds_mm[:, 2]
        for z in np.linspace(bottom + 0.5, top - 0.5, 12):
            loop = np.unique(surface.section(z).round(3), axis=0)
            loop = loop[np.argsort(np.arctan2(*(loop - loop.mean(axis=0)).T))]
            lines += [f"{name};{x / 10};{y / 10};{z / 10}".replace(".", ",") for x, y in loop]
    (path := tmp_path / "slices.csv").write_text("\r\n".join(lines), encoding="utf-16")
    assert correlation(matrix_of(files.from_contours(path, Frame())), expected) > 0.99


@pytest.mark.parametrize("orientation", ["LPS", "RAS", "SLA"])
def test_a_labelled_volume_gives_it_whichever_way_it_is_stored(tmp_path, expected, orientation):
    axes = [np.arange(-200, 200, 4.0), np.arange(-140, 140, 4.0), np.arange(-310, 220, 5.0)]
    labels = np.zeros([axis.size for axis in axes], dtype=np.uint8)
    for label, surface in zip((1, 2, 2, 3), PARTS.values(), strict=True):
        labels[surface.inside(axes)] = label
    labels[:3, :3, :3] = 1
    to_ras = np.diag([-4.0, -4, 5, 1])
    to_ras[:3, 3] = 200, 140, -310
    change = nibabel.orientations.ornt_transform(
        *map(nibabel.orientations.axcodes2ornt, ("LPS", orientation))
    )
    nibabel.save(nibabel.Nifti1Image(labels, to_ras).as_reoriented(change), tmp_path / "ct.nii.gz")
    with pytest.raises(InputError, match="labels 2, 3"):
        files.from_volume(tmp_path / "ct.nii.gz", {1: "torso"})
    parts = files.from_volume(tmp_path / "ct.nii.gz", {1: "torso", 2: "lungs", 3: "heart"})
    assert "island" in files.assemble(parts, {}).notes[0]
    assert correlation(matrix_of(parts), expected) > 0.98


def test_the_dalhousie_anatomy_builds_from_its_own_files(shared, tmp_path):
    folder = shared / "formats" / "matlab"
    given = ["--torso", folder / "daltorso.mat", "--heart", folder / "dalepi.pts", "--axes", "LIP"]
    (built,) = epimap_json("torso", "build", *given, "--columns", 9, "--out", tmp_path / "dal.csv")
    assert built["nodes"] > 10_000
    assert (
        correlation(np.loadtxt(tmp_path / "dal.csv", delimiter=","), walker("walker-1").matrix)
        > 0.5
    )


def test_the_ecgsim_anatomy_builds_with_its_cavities_lungs_and_blood(shared, tmp_path):
    data = np.load(shared / "ecgsim-thorax.npz")
    torso, heart, lungs, blood = (
        write_mesh(tmp_path / f"{name}.stl", data[f"{name}_pts"], data[f"{name}_tri"])
        for name in ("torso_fine", "heart", "lungs", "blood")
    )
    given = [
        "--torso",
        torso,
        "--heart",
        heart,
        "--organ",
        f"lungs={lungs}",
        "--organ",
        f"blood={blood}",
    ]
    epimap("torso", "build", *given, "--axes", "ALS", "--columns", 9, "--out", tmp_path / "e.npz")
    model = model_files.read(tmp_path / "e.npz")
    centre_mm = model.anatomy.heart.surface.centre_mm
    strongest_mm = model.electrodes_mm[model.matrix.argmax(axis=0)]
    assert (np.vecdot(strongest_mm - centre_mm, model.nodes_mm - centre_mm) > 0).mean() > 0.85


AXES_MM = [np.arange(-200, 200, 8.0), np.arange(-140, 140, 8.0), np.arange(-310, 220, 10.0)]
TO_RAS = np.array([[-8, 0, 0, 200], [0, -8, 0, 140], [0, 0, 10, -310], [0, 0, 0, 1.0]])
LABELS = {1: "torso", 2: "lung", 3: "heart"}


def labelled():
    labels = np.zeros([axis.size for axis in AXES_MM], dtype=np.uint8)
    for label, surface in zip((1, 2, 2, 3), PARTS.values(), strict=True):
        labels[surface.inside(AXES_MM)] = label
    return labels


def nifti(path, voxels):
    nibabel.save(nibabel.Nifti1Image(voxels, TO_RAS), path)
    return path


@pytest.mark.parametrize("form", ["scaled", "nrrd", "segments", "layers"])
def test_scaled_labels_and_slicers_segments_give_the_same_surfaces(tmp_path, form):
    labels, path = labelled(), tmp_path / "ct.seg.nrrd"
    expected = dict(files.from_volume(nifti(tmp_path / "a.nii.gz", labels), LABELS))
    header = {"space": "right-anterior-superior", "space directions": TO_RAS[:3, :3]}
    header |= {"space origin": TO_RAS[:3, 3]}
    segments = {"segments": [(0, 1), (0, 2), (0, 3)], "layers": [(0, 1), (1, 1), (1, 2)]}
    for n, (layer, value) in enumerate(segments.get(form, ())):
        said = {"Name": ["Skin", "Both lungs", "Heart"][n], "Layer": layer, "LabelValue": value}
        header |= {f"Segment{n}_{key}": str(each) for key, each in said.items()}
    if form == "layers":
        labels = np.array([labels > 0, labels.clip(1) - 1], dtype=np.uint8)
        header["space directions"] = np.vstack([np.full(3, np.nan), TO_RAS[:3, :3]])
    if form == "scaled":
        path = nifti(tmp_path / "b.nii.gz", labels * np.float32(1.004))
    else:
        nrrd.write(str(path), labels, header)
    found = dict(files.from_volume(path, {} if form in segments else LABELS))
    assert list(found) == list(expected)
    for name, surface in expected.items():
        np.testing.assert_allclose(found[name].points_mm, surface.points_mm, atol=1e-6)


@pytest.mark.parametrize("organs", ["2=lung,3=heart", "2=fat,3=heart"])
def test_organs_alone_need_a_torso_which_may_be_a_mesh(tmp_path, organs):
    labels = labelled()
    given = ["--volume", nifti(tmp_path / "a.nii.gz", labels * (labels > 1)), "--label", organs]
    given += ["--spacing", 12, "--columns", 9, "--out", tmp_path / "m.csv"]
    assert "no torso" in epimap("torso", "build", *given, status=2).stderr
    skin = write_mesh(tmp_path / "skin.stl", PARTS["torso"].points_mm, PARTS["torso"].triangles)
    epimap("torso", "build", *given, "--torso", skin)
    found = np.loadtxt(tmp_path / "m.csv", delimiter=",")
    assert correlation(found, matrix_of(list(PARTS.items()))) > 0.98


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_forward_matrix_comes_from_matlab_either_way_round(tmp_path, jacket_edf, turn):
    savemat(tmp_path / "A.mat", {"A": turn(walker("walker-5").matrix), "rows": 45})
    found, expected = (
        epimap_json("map", jacket_edf, "--at", 30, "--surface", "epicardium", "--model", model)[0]
        for model in (tmp_path / "A.mat", "walker-5")
    )
    assert correlation(found["values"], expected["values"]) > 0.95
    np.testing.assert_allclose(
        model_files.read(tmp_path / "A.mat").matrix, walker("walker-5").matrix
    )
