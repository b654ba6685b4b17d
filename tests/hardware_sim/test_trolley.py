import numpy as np
import pytest

from acquisition.hardware import Batteries
from acquisition.protocol import Action, Command, Data, Decoder, Result, State, encode
from hardware_sim import faults
from hardware_sim.bridge import BUFFER_BYTES, Bridge
from hardware_sim.electronics import Electronics
from hardware_sim.patient import Patient
from processing import jacket
from processing.errors import InputError
from tests.support import built_in

STILL = Patient(jacket.LEADS, np.zeros((51, 1000)), 1000)


def codes_of(patient, *requests, columns=10, seconds=2, warm_s=60, used_s=60, seed=0):
    rng = np.random.default_rng(seed)
    electronics = Electronics(patient, columns, faults.plan(requests, rng), rng)
    return electronics.sample(np.arange(1000 * seconds), 1000, warm_s, used_s)


def microvolts(codes):
    return (512.0 - codes) * 9.765625


@pytest.mark.parametrize(
    ("frequency_hz", "gain"),
    [(0.05, 0.5**0.5), (10, 1), (400, (1 + 0.8**6) ** -0.5), (900, (1 + 1.8**6) ** -0.5)],
)
def test_the_filters_have_their_analytic_gain(frequency_hz, gain):
    tone = 4000 * np.sin(2 * np.pi * frequency_hz * np.arange(80_000) / 4000)
    recorded = microvolts(codes_of(Patient(("J01",), tone[None], 4000), seconds=20))[0]
    assert recorded.std() / tone.std() == pytest.approx(gain, rel=0.01)


def test_a_still_patient_gives_about_a_count_of_noise_once_warm():
    assert 0 < np.abs(microvolts(codes_of(STILL, warm_s=15))[:51]).max() < 20
    assert np.abs(microvolts(codes_of(STILL, warm_s=0))[:51]).max() > 100


def test_large_potentials_stop_at_both_rails():
    tone = 8000 * np.sin(2 * np.pi * np.arange(1000) / 100)
    codes = codes_of(Patient(("J01",), tone[None], 1000))[0]
    assert (codes[25], codes[75]) == (0, 1023)


def test_batteries_drain_with_use():
    assert not Batteries.from_codes(codes_of(STILL)).low
    assert Batteries.from_codes(codes_of(STILL, used_s=7 * 3600)).low
    assert Batteries.from_codes(codes_of(STILL, "low-battery")).low


def test_columns_beyond_the_last_in_contact_pick_up_only_interference():
    spread = microvolts(codes_of(STILL, columns=7)).std(axis=1)
    assert np.flatnonzero(spread > 100).tolist() == list(range(35, 50))


@pytest.mark.parametrize("name", faults.LEAD_FAULTS)
def test_a_lead_fault_spoils_only_its_leads_and_repeats_with_its_seed(name):
    patient, leads = built_in(), "J08,J21" if name == "swapped-leads" else "J08"
    change = microvolts(codes_of(patient, f"{name}:{leads}")) - microvolts(codes_of(patient))
    assert [jacket.LEADS[c] for c in np.flatnonzero(change.std(axis=1) > 20)] == leads.split(",")
    np.testing.assert_array_equal(codes_of(patient, name, seed=3), codes_of(patient, name, seed=3))
    assert (codes_of(patient, name, seed=3) != codes_of(patient, name, seed=4)).any()


@pytest.mark.parametrize("request_", ["gremlins", "drift:J99", "stall:soon", "swapped-leads:J01"])
def test_a_fault_that_makes_no_sense_is_refused(request_):
    with pytest.raises(InputError, match=request_.split(":")[0]):
        faults.plan([request_], np.random.default_rng(0))


def tell(bridge, action, now, argument=0):
    bridge.receive(encode(Command(9, action, argument)), now)


def drain(bridge):
    messages = Decoder().feed(bytes(bridge.outgoing))
    bridge.outgoing.clear()
    return messages


@pytest.fixture
def bridge():
    return Bridge(STILL, 10, [], 0, lambda line: None)


def test_the_bridge_refuses_what_the_state_table_forbids(bridge):
    tell(bridge, Action.START, 0)
    tell(bridge, Action.SET_RATE, 0, 4)
    assert [answer.result for answer in drain(bridge)] == [Result.WRONG_STATE, Result.BAD_ARGUMENT]


def test_an_unread_buffer_overflows_while_the_counter_goes_on(bridge):
    tell(bridge, Action.POWER_ON, 0)
    tell(bridge, Action.START, 0)
    bridge.advance(2)
    assert len(bridge.outgoing) < BUFFER_BYTES + 3000
    assert drain(bridge)[-1].first_frame < 600
    tell(bridge, Action.START, 2)  # a repeat, which must not restart the run
    bridge.advance(2.03)
    assert [m.first_frame for m in drain(bridge) if isinstance(m, Data)] == [2000]


def test_the_watchdog_switches_off_after_3_silent_seconds(bridge):
    tell(bridge, Action.POWER_ON, 0)
    tell(bridge, Action.KEEP_ALIVE, 2)
    bridge.advance(4.9)
    assert bridge.state is State.READY
    bridge.advance(5.1)
    assert bridge.state is State.OFF
