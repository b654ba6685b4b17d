"""Recording from LSL, through the real library on loopback."""

import numpy as np
import pytest

import epimap as api
from processing import jacket
from tests.support import built_in, epimap, epimap_json
from tests.torsos import directions

JACKET = [*jacket.LEADS[:45], jacket.NECK]
FEW = np.random.default_rng(0).normal(0, 100, (3, 500))


def record(outlet, *arguments, seconds=1, **options):
    return epimap(
        "record",
        "--port",
        outlet.port,
        "--patient",
        "A-17",
        "--seconds",
        seconds,
        "--json",
        *arguments,
        **options,
    )


def test_a_jacket_in_volts_on_large_offsets_maps_as_its_array_does(publish):
    leads_uv = built_in().potentials_uv[[*range(45), 50], :4000]
    leads_uv = (
        leads_uv
        + np.random.default_rng(0).normal(0, [[3]], leads_uv.shape)
        + np.linspace(-2e5, 2e5, 46)[:, None]
    )
    others = np.array([np.zeros(4000), np.arange(4000)])
    outlet = publish(
        np.vstack([others[:1], leads_uv / 1e6, others[1:]]),
        1000,
        ["Trig1", *JACKET, "COUNTER"],
        "volts",
    )
    assert '"gaps": []' in record(outlet, seconds=4).stdout
    stored = api.read(1)
    assert stored.names == tuple(JACKET)
    np.testing.assert_allclose(stored.signals_uv, leads_uv, atol=0.02)
    (shown,) = epimap_json("map", 1, "--at", 30)
    expected = api.analyse(api.Recording.from_array(leads_uv, 1000, JACKET)).map(at=30)
    np.testing.assert_allclose(shown["values"], expected.values, atol=1)


def test_256_leads_at_2048_hz_come_whole_with_their_electrodes(publish, tmp_path):
    sites_mm, names = 150 * directions(256), [f"A{n}" for n in range(256)]
    source_uv = built_in().potentials_uv[[7, 12, 30], :3000]
    time = np.arange(6144) / 2.048
    leads_uv = sites_mm / 150 @ [np.interp(time, np.arange(3000), row) for row in source_uv]
    leads_uv += np.random.default_rng(0).normal(0, 3, leads_uv.shape)
    rows = (f"{name},{x},{y},{z}" for name, (x, y, z) in zip(names, sites_mm, strict=True))
    (tmp_path / "vest.csv").write_text("\n".join(["name,x,y,z", *rows]))
    outlet = publish(leads_uv, 2048, names, "-6")
    assert '"gaps": []' in record(outlet, "--electrodes", tmp_path / "vest.csv", seconds=3).stdout
    own, expected = api.read(1), api.Recording.from_array(leads_uv, 2048, names, sites_mm)
    np.testing.assert_allclose(own.positions_mm, sites_mm)
    np.testing.assert_allclose(
        *(api.analyse(each).map(at=30).values for each in (own, expected)), atol=1
    )


def test_dropped_samples_are_a_gap_and_flags_supply_what_the_stream_lacks(publish):
    outlet = publish(FEW, 500, [], "", dropped=(200, 230))
    assert "--names" in record(outlet, status=2).stderr
    assert "--unit" in record(outlet, "--names", "I,II,V1", status=2).stderr
    done = record(outlet, "--names", "I,II,V1", "--unit", "mV")
    assert '"gaps": [{"start": 200, "samples": 30}]' in done.stdout
    np.testing.assert_allclose(api.read(1).signals_uv[:, 230:], 1000 * FEW[:, 230:], atol=0.05)


def test_an_irregular_rate_and_two_streams_of_one_name_are_refused(publish):
    assert "irregular rate" in record(publish(FEW, 0, "abc", "uV"), status=2).stderr
    first = publish(FEW, 500, "abc", "uV")
    publish(FEW, 500, "abc", "uV", name=first.name)
    assert "2 streams are called" in record(first, status=2).stderr
    assert epimap_json("list") == []


@pytest.mark.parametrize("kind", ["int16", "float64"])
def test_other_sample_types_keep_their_values(publish, kind):
    record(publish(FEW.round(), 500, "abc", "microvolts", kind=kind))
    np.testing.assert_allclose(api.read(1).signals_uv, FEW.round(), atol=1e-6)
