import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.demultiplex import demultiplex
from acquisition.hardware import Batteries
from acquisition.protocol import Data, Decoder, encode

PACKETS, FRAMES = 12, 5
CODES = np.random.default_rng(0).integers(0, 1024, (PACKETS * FRAMES, 64))


def words_of(first, double_marks=False):
    words = CODES[first : first + FRAMES] | 0xF800
    words[:, 62 if double_marks else 63 :] |= 0x400
    return words.ravel().tolist()


def packet_of(first, words):
    return Data(1, first, FRAMES, np.array(words, "<u2").tobytes())


def delivered_frames(packets):
    """The frames that come out, each checked against what went in."""
    frames = []
    for block in (block for packet in packets for block in demultiplex(packet)):
        np.testing.assert_array_equal(block.counts.T, CODES[block.start + 1 : block.stop + 1])
        frames += range(block.start + 1, block.stop + 1)
    return frames


@pytest.mark.parametrize("double_marks", [False, True])
@pytest.mark.parametrize("stray", [[], [0xF800], [0xFC00]])
def test_the_first_frame_is_dropped_whether_it_has_64_words_or_65(stray, double_marks):
    assert delivered_frames([packet_of(0, stray + words_of(0, double_marks))]) == [1, 2, 3, 4]


def test_a_word_lost_before_the_bridge_costs_only_its_frame():
    words = words_of(5)
    del words[2 * 64 + 10]
    assert delivered_frames([packet_of(5, words)]) == [5, 6, 8, 9]


def test_64_words_lost_together_cost_the_packet_since_nothing_shows_where():
    words = words_of(5)
    del words[100:164]
    assert delivered_frames([packet_of(5, words)]) == []


@given(
    st.integers(0, 319),
    st.integers(0, 200),
    st.lists(st.sampled_from([0xF800, 0x0123]), max_size=3),
    st.booleans(),
)
def test_words_lost_or_added_before_the_bridge_never_shift_a_channel(at, lost, added, double_marks):
    words = words_of(5, double_marks)
    # One kind of damage at a time: a word swapped for another is beyond any framing.
    words[at : at + (0 if added else lost)] = [word & ~0x400 for word in added]
    assert set(delivered_frames([packet_of(5, words)])) <= set(range(5, 10))


damage = st.tuples(
    st.floats(0, 1),
    st.sampled_from(["drop", "flip", "add"]),
    st.integers(1, 700),
    st.binary(min_size=1),
)


@settings(max_examples=300)
@given(st.lists(damage, max_size=6), st.lists(st.integers(1, 900), min_size=1), st.booleans())
def test_however_the_stream_is_cut_or_damaged_every_sample_is_right(harms, cuts, double_marks):
    sent = [encode(packet_of(f, words_of(f, double_marks))) for f in range(0, len(CODES), FRAMES)]
    stream = bytearray(b"".join(sent))
    for where, kind, size, noise in harms:
        at = int(where * (len(stream) - 1))
        if kind == "flip":
            stream[at] ^= 1 << size % 8
        else:
            stream[at : at + size * (kind == "drop")] = noise * (kind == "add")
    survivors = [number for number, packet in enumerate(sent) if packet in stream]
    stream += encode(Data(2, 0, 0, bytes(700)))  # the link goes on
    decoder, packets, at = Decoder(), [], 0
    while at < len(stream):
        cuts = [*cuts[1:], cuts[0]]
        packets += decoder.feed(bytes(stream[at : at + cuts[0]]))
        at += cuts[0]
    expected = [f for n in survivors for f in range(n * FRAMES, (n + 1) * FRAMES) if f]
    assert delivered_frames(packets) == expected


@pytest.mark.parametrize(
    ("codes", "volts", "low"),
    [
        ((817, 207, 205), (-12.003, 12.003, 5.996), False),
        ((806, 207, 205), (-11.571, 12.003, 5.996), True),
        ((817, 218, 205), (-12.003, 11.571, 5.996), True),
        ((817, 207, 216), (-12.003, 12.003, 5.781), True),
    ],
)
def test_battery_volts_follow_walkers_formula(codes, volts, low):
    frame = np.zeros((64, 1), dtype=np.uint16)
    frame[59:62, 0] = codes
    batteries = Batteries.from_codes(frame)
    assert tuple(vars(batteries).values()) == pytest.approx(volts, abs=1e-3)
    assert batteries.low is low
