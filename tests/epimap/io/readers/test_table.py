"""Tables as people save them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from epimap.io import signal_files
from epimap.io.base import ReadOptions
from processing.errors import InputError

VALUES = arrays(
    np.int32, st.tuples(st.integers(1, 4), st.integers(3, 9)), elements=st.integers(-99_999, 99_999)
)


def read(folder, text, encoding="utf-8", **hints):
    (path := folder / "a.csv").write_bytes(text.encode(encoding))
    return signal_files.read(path, ReadOptions(**hints)).signals()


@given(
    hundredths=VALUES,
    form=st.sampled_from(
        [(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("  ", ".")]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Ward 7, bed 2"], ["Exported 2026", "", "# a remark"]]),
    heading=st.sampled_from(["J0{} [uV]", "j{} (\N{MICRO SIGN}V)", '"J0{} [UV]"', "J0{}_uv"]),
    blank=st.booleans(),
)
def test_however_a_table_is_saved_it_reads_the_same(
    tmp_path_factory, hundredths, form, encoding, newline, title, heading, blank
):
    delimiter, point = form
    rows = [["TIME [ms]", *(heading.format(n + 1) for n in range(len(hundredths)))]]
    for n, values in enumerate(hundredths.T):
        rows += [[str(2 * n), *(f"{v / 100:.2f}".replace(".", point) for v in values)]]
        rows += [[""] * len(rows[0])] * blank
    text = newline.join([*title, *map(delimiter.join, rows)])
    signals = read(tmp_path_factory.getbasetemp(), text, encoding)
    assert (signals.rate_hz, signals.layout.names[0]) == (500, "J01")
    np.testing.assert_allclose(signals.potentials_uv, hundredths / 100, atol=0.006)


@given(st.text(alphabet=',;\t "\n\r-+.019eEJ[]suV#', max_size=80), st.booleans())
def test_any_text_is_read_or_refused_in_words(tmp_path_factory, text, headed):
    try:
        found = read(
            tmp_path_factory.getbasetemp(),
            "time [s],I [uV]\n" * headed + text,
            unit="uV",
            rate_hz=500,
        )
    except InputError as error:
        assert str(error).startswith("Cannot read")  # noqa: PT017
    else:
        assert found.potentials_uv.size


@pytest.mark.parametrize(
    ("heading", "clock"),
    [
        ("time [s]", lambda n: f"{n / 2048:.3f}"),
        ("Clock", lambda n: f"10:00:00.{n:03d}"),
        ("Elapsed", lambda n: n / 2048),
        ("", lambda n: n + 7),
    ],
)
def test_with_the_rate_given_any_column_of_times_is_no_lead(tmp_path, heading, clock):
    text = "\n".join([f"{heading},I [uV]", *(f"{clock(n)},{n % 7}" for n in range(100))])
    assert read(tmp_path, text, rate_hz=2048).potentials_uv.tolist() == [
        [n % 7 for n in range(100)]
    ]


def test_rounded_times_give_the_true_rate_and_jumps_and_blanks_become_gaps(tmp_path):
    rows = [f"{n / 360:.3f},{'' if n == 5 else n}" for n in range(720) if not 100 <= n < 130]
    signals = read(tmp_path, "\n".join(["'Elapsed time','MLII'", "'seconds','mV'", *rows]))
    assert signals.rate_hz == 360
    assert np.flatnonzero(np.isnan(signals.potentials_uv[0])).tolist() == [5, *range(100, 130)]
    assert signals.potentials_uv[0, 719] == pytest.approx(719_000)


@pytest.mark.parametrize(
    "text",
    [
        "I [uV];II [uV]\n-2.296;0,5\n530;1.000,25",
        'I [uV],II [uV]\n"-2,296",0.5\n530,"1,000.25"',
        "# I [uV] II [uV]\n-2.296e3 0.5\n# a remark\n530 1000.25",
        ",I [uV],note,II [uV]\n0,-2296,fine,.5\n1,530,,1000.25",
    ],
)
def test_thousands_remarks_and_extra_columns_change_no_value(tmp_path, text):
    found_uv = read(tmp_path, text, rate_hz=500).potentials_uv
    np.testing.assert_allclose(found_uv, [[-2296, 530], [0.5, 1000.25]])


@pytest.mark.parametrize(
    ("text", "hints", "complaint"),
    [
        ("I [uV],II [uV]\n1,2\n3,4", {}, "--rate"),
        ("time,I [uV]\n0,2\n1,4", {}, "--rate"),
        ("time [s],I\n0,2\n1,4", {}, "--unit"),
        ("time [s],I [furlong]\n0,2\n1,4", {}, "'furlong'"),
        ("time [s],I [uV]\n0,2\n1,4\n2,o.5\n3,1", {}, "Line 4 has 'o.5'"),
        ("time [s],I [uV],II [uV]\n0,2,3\n1,4,5\n2,1", {}, "Line 4 .* truncated"),
        ("time [s],I [uV]\n0,2\n2,4\n1,1", {}, "does not rise"),
        ("time [s],I [uV]\n0,2\n0.00001,4\n0.00002,1", {}, "16 kHz"),
        ("0,5\n1,3\n2,4", {"unit": "uV", "rate_hz": 1}, "looks like a time"),
        (",".join(["1"] * 600), {"unit": "uV", "rate_hz": 500}, "512 leads"),
        ("I [uV];II [uV]\n1.234;5\n7;2.500", {"rate_hz": 1}, "unclear whether 1.234"),
        ("time [s],I [uV]\n0,1\n#DIV/0!,2\n2,3\n3,4", {}, "Line 3"),
        (
            "time [ms];I [uV]\n" + "".join(f"{n};9\n" for n in range(400)) + "400;1.016",
            {},
            "unclear",
        ),
        ("Dear Sir,\nthank you.", {}, "no table"),
    ],
)
def test_what_is_unknown_is_asked_for_and_never_guessed(tmp_path, text, hints, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, text, **hints)


@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_row_of_empty_cells_is_a_gap_but_not_at_the_end(tmp_path, delimiter):
    text = "a [uV],b [uV]\n5,2\n,\n,\n3,4\n,\n".replace(",", delimiter)
    leads_uv = read(tmp_path, text, rate_hz=500).potentials_uv
    np.testing.assert_allclose(leads_uv, [[5, np.nan, np.nan, 3], [2, np.nan, np.nan, 4]])


@pytest.mark.parametrize("blank", [[0], [0, 1], [7], [39], range(1, 40, 2)])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_row_with_a_blank_time_lies_between_its_neighbours(tmp_path, blank, delimiter):
    rows = [f"{'' if n in blank else 2 * n}{delimiter}{n % 7}" for n in range(40)]
    signals = read(tmp_path, "\n".join([f"time [ms]{delimiter}I [uV]", *rows]))
    assert (signals.rate_hz, signals.potentials_uv.tolist()) == (500, [[n % 7 for n in range(40)]])


@pytest.mark.parametrize("name", ["Lead V", "ECG V", "ecg_V", "V"])
def test_a_lead_called_v_is_not_in_volts(tmp_path, name):
    signals = read(tmp_path, f"time [ms],Lead I,{name}\n0,1,2\n2,3,4", unit="mV")
    assert signals.layout.names == ("Lead I", name)
    np.testing.assert_allclose(signals.potentials_uv, [[1000, 3000], [2000, 4000]])
