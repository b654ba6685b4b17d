"""Leads find their sites, however either is named."""

import numpy as np
import pytest

import epimap as api
from epimap.io import points, signal_files
from epimap.io.base import ReadOptions
from processing import jacket
from processing.errors import InputError
from tests.mesh_formats import save_points
from tests.support import virtual_uv, write_edf

SITES_MM = jacket.positions_mm(9) * [1.1, 0.9, 1] + [5, -20, 30]
VEST = [f"A{n}" for n in range(1, 46)]
SHUFFLED = np.random.default_rng(0).permutation(45)


def read(folder, leads, sites):
    path = write_edf(folder / "run.edf", leads, virtual_uv("normal")[:, :3000] / 2, 1000)
    return signal_files.read(path, ReadOptions(electrodes=sites))


@pytest.mark.parametrize("axes", ["LPS", "RAS"])
@pytest.mark.parametrize("form", ["mrk.json", "fcsv", "csv"])
def test_slicers_points_are_read_in_their_own_axes_without_those_never_placed(tmp_path, form, axes):
    written = np.vstack([SITES_MM * ([1, 1, 1] if axes == "LPS" else [-1, -1, 1]), [np.nan] * 3])
    sites = save_points(tmp_path, form, [*VEST, "REF"], written, axes)
    np.testing.assert_allclose(read(tmp_path, VEST, sites).positions_mm, SITES_MM)
    assert points.read(sites).placed().names == tuple(VEST)


@pytest.mark.parametrize(
    ("lead", "site"),
    [("A{}", "A{:02d}"), ("ECG A{:03d}", "a_{}"), ("EEG {}-Ref", "{}"), ("Ch{}", "E{:02d}")],
)
def test_names_match_with_types_and_zeros_and_in_any_order(tmp_path, lead, site):
    sites = save_points(tmp_path, "csv", [site.format(n + 1) for n in SHUFFLED], SITES_MM[SHUFFLED])
    recording = read(tmp_path, [lead.format(n + 1) for n in range(45)], sites)
    np.testing.assert_allclose(recording.positions_mm, SITES_MM)


def test_a_missing_site_is_implied_on_the_jacket_and_left_out_elsewhere(tmp_path):
    kept = np.arange(45) != 20
    on_jacket = np.array(jacket.LEADS[:45])
    recording = read(
        tmp_path, on_jacket, save_points(tmp_path, "csv", on_jacket[kept], SITES_MM[kept])
    )
    np.testing.assert_allclose(recording.positions_mm, SITES_MM, atol=0.1)
    assert recording.notes[0].endswith("other leads: J21.")
    recording = read(
        tmp_path, VEST, save_points(tmp_path, "csv", np.array(VEST)[kept], SITES_MM[kept])
    )
    assert recording.notes[0].endswith("left out of maps: A21.")
    assert api.analyse(recording).map(at=30).names == tuple(np.array(VEST)[kept])


def test_a_model_knows_its_leads_by_their_other_spelling(tmp_path):
    worn = api.torso_model(chest_cm=96, sex="m", columns=9, spacing=15)
    at_mm = worn.electrodes_mm[[worn.leads.index(lead) for lead in jacket.LEADS[:45]]]
    sites = save_points(tmp_path, "csv", [f"A{n + 1:02d}" for n in SHUFFLED], at_mm[SHUFFLED])
    vest = api.torso_model(chest_cm=96, sex="m", electrodes=sites, spacing=15)
    found, expected = (
        api.analyse(read(tmp_path, leads, None))
        .map(at=30, surface="epicardium", model=model)
        .values
        for leads, model in ((VEST, vest), (jacket.LEADS[:45], worn))
    )
    np.testing.assert_allclose(found, expected, atol=0.03 * expected.std())


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("name,x,y\nA1,1,2\nA2,300,4", "no column headed z"),
        ("A1,1,2\nA2,300,4", "z is missing"),
        ("name,x,y,z\nA1,1,2,3\nA2,300,4,\nA3,1,1,1", "Line 3 lacks a coordinate"),
        ("name,x,y,z\nA1,1,2,3\nA1,300,4,5", "unclear which of its rows is the site of A1"),
    ],
)
def test_what_is_wrong_with_a_table_of_sites_is_named(tmp_path, text, complaint):
    (tmp_path / "sites.csv").write_text(text)
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, VEST, tmp_path / "sites.csv")
