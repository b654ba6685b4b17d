"""Our own PDF, as Poppler reads it, against the same page drawn by Matplotlib."""

import numpy as np
import pytest
from matplotlib.font_manager import fontManager
from matplotlib.image import imread
from scipy.ndimage import gaussian_filter

from epimap.plotting import figures, fonts, pdf
from epimap.plotting.page import WARNING, Box, Page, Picture, Shape, Words, polygon, wrapped
from tests.support import correlation, on_ci, poppler

NAMES = ["Søren Weiß (A-17) \\ $x$", "Łukasz Żółć", "Ελένη", "王小明 A-17", "Nguyễn Thị"]


def written(folder, page):
    with (folder / "a.pdf").open("wb") as file:
        pdf.write(file, [page])
    return folder / "a.pdf"


def ink(pixels):
    return gaussian_filter(1 - pixels[:490, :990, :3].mean(axis=2), 3)


@pytest.mark.parametrize("name", [*NAMES, "محمد علي"])
def test_a_page_looks_the_same_on_paper_and_on_the_screen(tmp_path, name):
    page = Page(100, 50)
    page.add(Words(5, 12, name, 14, bold=True), Words(95, 22, name, 11, colour=WARNING, along=1))
    for more in (False, True):
        poppler(
            "pdftoppm", "-r", 254, "-singlefile", "-png", written(tmp_path, page), tmp_path / "a"
        )
        assert (
            correlation(ink(imread(tmp_path / "a.png")), ink(figures.pixels(page, 254) / 255))
            > 0.85
        )
        if not more:
            shades = np.random.default_rng(0).integers(0, 255, (9, 9, 4), dtype=np.uint8) | 192
            page.add(Picture(Box(70, 28, 20, 20), shades), Words(60, 45, "up", turn_deg=90))
            star = polygon(10, (12, 5)) + np.array([20, 38])
            page.add(Shape(star, WARNING, 2, (3, 1), (0.5, 0.5, 1), clip=Box(0, 30, 25, 20)))


def test_its_words_can_be_copied_whatever_their_script_and_number(tmp_path):
    page, many = Page(210, 297), "".join(map(chr, range(0x100, 0x130)))
    lines = [*NAMES, many, "".join(map(chr, range(0x410, 0x450)))]
    page.write(Box(10, 10, 190, 0), "\n".join(lines))
    found = poppler("pdftotext", written(tmp_path, page), "-")
    assert found.split() == " ".join(lines).split()


@pytest.fixture
def chinese_font():
    if len(fonts.families("王")) == 1 and not on_ci():
        pytest.skip("no Chinese font is installed")


def test_a_font_that_is_newer_than_matplotlibs_list_is_found(chinese_font, monkeypatch):
    own = [entry for entry in fontManager.ttflist if entry.name == fonts.FAMILY]
    monkeypatch.setattr(fontManager, "ttflist", own)
    fonts._installed.cache_clear()
    try:
        assert fonts.families("張")[1:]
    finally:
        fonts._installed.cache_clear()


def test_a_script_that_dejavu_lacks_is_drawn_in_a_system_font(chinese_font):
    # A box that stands in for a missing letter would be the same for both.
    assert len(fonts.glyph("一", False).points) < len(fonts.glyph("鬱", False).points) / 3


def test_no_line_is_wider_than_its_room_and_no_letter_is_lost():
    text = "Maria-Magdalena " * 9 + "W" * 90
    lines = wrapped(text, 60, 10, bold=True)
    assert max(fonts.width(line, True) for line in lines) * 10 * 25.4 / 72 <= 60
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
