from acquisition.discovery import Follower, Found


def test_a_device_is_followed_to_its_new_name_even_when_another_takes_the_old():
    ports = [Found("USB0", device="bridge")]
    follower = Follower(lambda: ports)
    assert follower.resolve("USB0") == "USB0"
    ports[:] = [Found("USB0", device="scanner"), Found("USB1", device="bridge")]
    assert follower.resolve("USB0") == "USB1"
    ports.append(Found("USB2", device="bridge"))
    assert follower.resolve("USB0") == "USB0"
