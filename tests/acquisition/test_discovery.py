from dataclasses import replace

import pytest

from acquisition.discovery import Follower, Found
from acquisition.errors import TrolleyError, UnknownTrolleyError
from acquisition.protocol import Identity

BRIDGE = Identity(0, 1, False, "bed 4")
OURS = Found("USB0", model="0403:6014", serial="FT1", socket="1-1")


def connected(*ports):
    follower = Follower(lambda: present)
    present = list(ports)
    assert follower.resolve("USB0") == "USB0"
    follower.recognise(BRIDGE)
    return follower, present


def test_a_trolley_is_followed_to_its_new_name_and_another_on_the_old_is_refused():
    follower, ports = connected(OURS)
    ports[:] = [replace(OURS, serial="FT2")]
    with pytest.raises(UnknownTrolleyError, match="another adapter"):
        follower.resolve("USB0")
    ports.append(replace(OURS, name="USB1", socket="1-2"))
    assert follower.resolve("USB0") == "USB1"


@pytest.mark.parametrize("serial", ["", "0001"], ids=["no number", "a number that all share"])
def test_an_adapter_with_no_number_of_its_own_is_never_taken_on_trust(serial):
    ours = replace(OURS, serial=serial)
    next_bed = replace(ours, name="USB1", socket="1-2")
    follower, ports = connected(ours, next_bed)
    assert follower.resolve("USB0") == "USB0"
    ports[:] = [next_bed]
    with pytest.raises(TrolleyError, match="disconnected"):
        follower.resolve("USB0")
    ports[:] = [ours, next_bed]
    with pytest.raises(UnknownTrolleyError, match="no serial number"):
        follower.resolve("USB0")


def test_a_bridge_of_another_name_is_refused_on_any_kind_of_port():
    follower, _ = connected()
    follower.recognise(BRIDGE)
    with pytest.raises(UnknownTrolleyError, match="another name"):
        follower.recognise(replace(BRIDGE, name="bed 5"))
