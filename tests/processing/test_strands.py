from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special

from processing import strands
from tests.support import epimap_json

PURKINJE = strands.STRANDS["purkinje"]


@pytest.mark.parametrize(("anisotropy", "radii"), [(1, 1), (9, 9)])
def test_the_filters_agree_with_direct_integration_of_equation_2_48(anisotropy, radii):
    """For a Gaussian of 100 mV and 1 cm, whose transform is known."""

    def integrand(k, z_cm):
        x, stretch = 0.01 * k, anisotropy**0.5
        ratio = special.k1(x) * special.i0(stretch * x) / (special.k0(x) * special.i1(stretch * x))
        spectrum = 1e5 * np.sqrt(2 * np.pi) * np.exp(-k * k / 2)
        return (
            spectrum
            * special.k0(radii * x)
            / special.k0(x)
            / -(1 + 2 / stretch * ratio)
            * np.cos(k * z_cm)
            / np.pi
        )

    along_cm = (np.arange(512) - 256) * 0.4
    found = strands.field_uv(
        100 * np.exp(-(along_cm**2) / 2), replace(PURKINJE, anisotropy=anisotropy), radii
    )
    expected = [
        integrate.quad(integrand, 0, 10, (z_cm,), limit=200)[0] for z_cm in along_cm[256:270]
    ]
    np.testing.assert_allclose(found[256:270], expected, atol=1e-4 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("name", "printed_uv"),
    [
        ("purkinje", [57.12, 170.74, 283.56, 395.59, 506.85]),
        ("trabeculum", [1.85, 5.56, 9.27, 12.97, 16.67]),
    ],
)
def test_anisotropy_raises_the_field_as_in_table_4_1(name, printed_uv):
    sizes = [
        np.ptp(
            strands.field_uv(
                strands.typical_mv(name), replace(strands.STRANDS[name], anisotropy=n), 1
            )
        )
        for n in (1, 3, 5, 7, 9)
    ]
    np.testing.assert_allclose(
        np.divide(sizes, sizes[0]), np.divide(printed_uv, printed_uv[0]), rtol=0.01
    )


@pytest.mark.parametrize("name", strands.STRANDS)
def test_without_noise_all_but_the_resting_level_comes_back(name):
    given_mv, strand = strands.typical_mv(name), strands.STRANDS[name]
    found_mv = strands.membrane_mv(strands.field_uv(given_mv, strand, 9), strand, 9)
    np.testing.assert_allclose(found_mv, given_mv - given_mv.mean(), atol=1e-6)


def test_with_noise_the_wiener_filter_beats_plain_division():
    given_mv = strands.typical_mv("purkinje")
    outside_uv = strands.field_uv(given_mv, PURKINJE, 9)
    noise_uv = outside_uv.std() / 20
    noisy_uv = outside_uv + np.random.default_rng(0).normal(0, noise_uv, (50, outside_uv.size))
    wiener, plain = (
        np.mean(
            [
                (strands.membrane_mv(each, PURKINJE, 9, noise_uv=uv) - given_mv).std()
                for each in noisy_uv
            ]
        )
        for uv in (noise_uv, 0)
    )
    assert wiener < plain


def test_a_users_waveform_gives_the_field_of_the_same_built_in_one(tmp_path):
    rows = [f"{2 * n},{mv:.4f}" for n, mv in enumerate(strands.typical_mv("purkinje"))]
    (tmp_path / "ap.csv").write_text("\n".join(["time [ms],membrane [mV]", *rows]))
    (own,), (usual,) = (
        epimap_json("strand", *more)
        for more in (["--waveform", tmp_path / "ap.csv"], ["--out", tmp_path / "a.png"])
    )
    assert own["peak_to_peak_uv"] == pytest.approx(usual["peak_to_peak_uv"], rel=1e-3)
