import pytest

from acquisition.protocol import (
    Action,
    Command,
    Data,
    Decoder,
    Identity,
    Result,
    State,
    Status,
    encode,
)


def with_crc(text):
    """CRC-32 bit by bit, as the protocol page defines it, so as not to lean on zlib."""
    body, crc = bytes.fromhex(text), 0xFFFFFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0xEDB88320 * (crc & 1))
    return body + (crc ^ 0xFFFFFFFF).to_bytes(4, "little")


PACKETS = [
    (Command(1, Action.IDENTIFY), "a55a 01 01 0100 feff 00"),
    (Command(2, Action.POWER_ON), "a55a 02 02 0100 feff 00"),
    (Command(3, Action.POWER_OFF), "a55a 03 03 0100 feff 00"),
    (Command(4, Action.SET_RATE, 2), "a55a 04 04 0100 feff 02"),
    (Command(5, Action.START), "a55a 05 05 0100 feff 00"),
    (Command(6, Action.STOP), "a55a 06 06 0100 feff 00"),
    (Command(0, Action.KEEP_ALIVE), "a55a 07 00 0100 feff 00"),
    (Status(5, Result.DONE, State.SAMPLING), "a55a 81 05 0200 fdff 00 02"),
    (Identity(1, 1, True, "sim"), "a55a 82 01 0500 faff 01 01 73696d"),
    (Data(5, 258, 1, b"\x00\xfa\xff\xff"), "a55a 83 05 0a00 f5ff 02010000 0100 00faffff"),
]


def test_the_reference_crc_gives_the_published_check_value():
    assert with_crc(b"123456789".hex())[-4:] == (0xCBF43926).to_bytes(4, "little")


@pytest.mark.parametrize(("message", "text"), PACKETS)
def test_each_message_has_the_documented_bytes_whole_and_byte_by_byte(message, text):
    packet, decoder = with_crc(text), Decoder()
    assert encode(message) == packet
    assert decoder.feed(packet) == [message]
    assert [m for byte in packet for m in decoder.feed(bytes([byte]))] == [message]


def test_any_one_flipped_bit_loses_that_packet_and_no_other():
    packet, following = (with_crc(text) for _, text in PACKETS[-2:])
    for bit in range(8 * len(packet)):
        damaged = bytearray(packet)
        damaged[bit // 8] ^= 1 << bit % 8
        assert Decoder().feed(bytes(damaged) + following) == [PACKETS[-1][0]]


def test_packets_from_newer_firmware_are_passed_over():
    unknown = with_crc("a55a 90 00 0000 ffff") + with_crc("a55a 81 05 0200 fdff 63 02")
    assert Decoder().feed(unknown + with_crc(PACKETS[0][1])) == [PACKETS[0][0]]
