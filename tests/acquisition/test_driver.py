import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from acquisition.driver import Trolley
from acquisition.errors import IdleError, TrolleyError
from processing import jacket
from tests.support import wait_until, write_edf


def gather(trolley, samples):
    blocks = []
    while not blocks or blocks[-1].stop < samples:
        blocks += trolley.read()
    return blocks


def gaps(blocks):
    ends = [0] + [block.stop for block in blocks]
    return [
        block.start - end for block, end in zip(blocks, ends, strict=False) if block.start != end
    ]


def drain(trolley, blocks):
    while True:
        blocks += trolley.read()


@pytest.fixture
def tones(tmp_path):
    """A different phase on each lead, so that a wrong channel or time gives a wrong value."""

    def potentials_uv(time_s):
        return 3000 * np.sin(2 * np.pi * 7 * time_s + np.arange(51)[:, None])

    path = write_edf(
        tmp_path / "tones.edf", jacket.LEADS, potentials_uv(np.arange(2000) / 1000), 1000
    )

    def check(blocks, rate_hz):
        for block in blocks:
            delay_s = 2 / (2 * np.pi * 500)  # of a third-order Butterworth filter
            expected = potentials_uv(np.arange(block.start, block.stop) / rate_hz - delay_s)
            error = (512.0 - block.counts[:51]) * 9.765625 - expected
            assert np.abs(error - error.mean(axis=1, keepdims=True)).max() < 40
            assert np.abs(error).max() < 500  # the cold amplifiers' offsets

    return path, check


def test_all_four_rates_deliver_every_sample_on_its_channel(simulate, link, tones):
    path, check = tones
    simulator = simulate(*link, "--replay", path)
    with Trolley(simulator.port) as trolley:
        assert trolley.identity.simulated
        trolley.power_on()
        assert 10 < trolley.warm_up_left_s() <= 15
        for rate_hz in (1000, 500, 250, 125):
            trolley.start(rate_hz)
            blocks = gather(trolley, rate_hz // 3)
            assert gaps(blocks) == []
            check(blocks, rate_hz)
        assert not trolley.batteries.low
    simulator.assert_switched_off_by_the_driver()


@pytest.mark.parametrize("fault", ["dropped-bytes", "flipped-bits", "stall:0.3"])
def test_a_bad_link_leaves_exact_gaps_and_right_samples(simulate, tones, fault):
    path, check = tones
    with Trolley(simulate("--replay", path, "--fault", fault).port) as trolley:
        trolley.power_on()
        trolley.start(1000)
        blocks = gather(trolley, 2500)
    assert gaps(blocks)
    check(blocks, 1000)


@pytest.mark.parametrize(("buffer_frames", "loses"), [(60_000, False), (200, True)])
def test_a_busy_consumer_loses_nothing_until_the_buffer_is_full(
    simulate, tones, buffer_frames, loses
):
    path, check = tones
    with Trolley(simulate("--replay", path).port, buffer_frames=buffer_frames) as trolley:
        trolley.power_on()
        trolley.start(1000)
        busy_until = time.monotonic() + 1.5
        while time.monotonic() < busy_until:
            pass
        blocks = trolley.read()
    assert bool(gaps(blocks)) is loses
    assert sum(block.counts.shape[1] for block in blocks) <= buffer_frames
    check(blocks, 1000)


def test_a_second_program_is_refused_and_the_first_is_undisturbed(simulate, link):
    simulator = simulate(*link)
    with Trolley(simulator.port) as first:
        first.power_on()
        first.start(1000)
        with pytest.raises(TrolleyError, match="in use by another program"):
            Trolley(simulator.port)
        assert gaps(gather(first, 800)) == []
    with Trolley(simulator.port) as next_in_turn:
        assert next_in_turn.identity.name == "epimap simulator"


@pytest.mark.parametrize("state", ["off", "ready", "sampling"])
def test_an_unplug_in_any_state_is_one_clear_error(simulate, link, state):
    simulator = simulate(*link)
    with Trolley(simulator.port) as trolley:
        if state != "off":
            trolley.power_on()
        if state == "sampling":
            trolley.start(500)
        simulator.process.kill()
        with pytest.raises(TrolleyError, match="was disconnected"):
            drain(trolley, [])
        with pytest.raises(TrolleyError, match="was disconnected"):
            trolley.power_on()


def test_an_unplugged_simulators_port_does_not_pass_to_another(simulate):
    simulator = simulate("--pty", "--fault", "unplug:0.2")
    with Trolley(simulator.port) as trolley:
        trolley.power_on()
        trolley.start(1000)
        with pytest.raises(TrolleyError, match="was disconnected"):
            drain(trolley, [])
    ends = [os.openpty() for _ in range(20)]
    names = [os.ttyname(far) for _, far in ends]
    for end in (end for pair in ends for end in pair):
        os.close(end)
    assert simulator.port not in names


def test_an_unplugged_trolley_switches_itself_off_and_can_be_opened_again(simulate, link):
    simulator, blocks = simulate(*link, "--fault", "unplug:0.5"), []
    with Trolley(simulator.port) as trolley:
        trolley.power_on()
        trolley.start(1000)
        with pytest.raises(TrolleyError, match="was disconnected"):
            drain(trolley, blocks)
    assert blocks[-1].stop > 300
    simulator.wait_for("power off")
    with Trolley(simulator.next_port()) as trolley:
        trolley.power_on()
        trolley.start(1000)
        assert gather(trolley, 100)[0].start == 0


def test_a_trolley_that_falls_silent_is_told_to_switch_off(simulate):
    simulator = simulate()
    with Trolley(simulator.port) as trolley:
        trolley.power_on()
        trolley.start(125)
        simulator.process.send_signal(signal.SIGSTOP)
        with pytest.raises(TrolleyError, match="stopped answering"):
            drain(trolley, [])
    simulator.process.send_signal(signal.SIGCONT)
    simulator.assert_switched_off_by_the_driver()


def test_a_silent_port_and_a_missing_one_are_told_apart(tmp_path):
    near, far = os.openpty()
    try:
        with pytest.raises(TrolleyError, match="Nothing answers on the port"):
            Trolley(os.ttyname(far))
    finally:
        os.close(near)
        os.close(far)
    with pytest.raises(TrolleyError, match="No trolley was found"):
        Trolley(str(tmp_path / "ttyUSB0"))


def test_an_idle_trolley_is_switched_off_even_while_it_streams(simulate):
    simulator = simulate()
    with Trolley(simulator.port, idle_s=1) as trolley:
        trolley.power_on()
        trolley.start(125)
        with pytest.raises(IdleError):
            drain(trolley, [])
        simulator.assert_switched_off_by_the_driver()


def test_an_error_in_the_caller_switches_the_trolley_off(simulate):
    simulator = simulate()

    def fail():
        with Trolley(simulator.port) as trolley:
            trolley.power_on()
            trolley.start(300)

    with pytest.raises(ValueError, match="rate_hz must be one of"):
        fail()
    wait_until(lambda: simulator.log == ["power on", "power off"])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells whether a terminal is held")
def test_the_system_shuts_out_programs_that_ask_for_no_lock_until_we_are_gone(simulate):
    import fcntl

    port = simulate("--pty").port
    watching = os.open(port, os.O_RDWR | os.O_NOCTTY)

    def held():
        return any(fcntl.ioctl(watching, 0x80045440, bytes(4)))  # TIOCGEXCL

    with Trolley(port):
        assert held()
    assert not held()
    script = f"from acquisition.port import Port; port = Port({port!r}); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE) as other:
        wait_until(held)
        other.kill()
    wait_until(lambda: not held())
    os.close(watching)
