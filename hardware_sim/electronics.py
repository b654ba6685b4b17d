"""From the skin to 10-bit codes: electrodes, amplifiers, converter and batteries."""

from collections.abc import Sequence

import numpy as np

from acquisition import hardware
from acquisition.hardware import CHANNELS, MAX_CODE, UV_PER_CODE, ZERO_CODE, Codes
from hardware_sim.faults import Fault
from hardware_sim.patient import Patient, injury_share
from processing import jacket
from processing.arrays import Floats, Indices

CLOCK_HZ = 1000  # slower rates skip ticks; like the trolley, they get no filter of their own
_LOW_PASS_HZ = 500.0
_HIGH_PASS_S = 1 / (2 * np.pi * 0.05)
_NOISE_UV = 10 / 6  # 10 uV peak to peak
_COLD_OFFSET_UV = 120.0
_MAINS_HZ = 50.0
_FRESH_V = np.array([-12.7, 12.7, 6.35])
_TIRED_V = np.array([-11.4, 11.4, 5.7])
_LIFE_S = 6 * 3600.0  # of use, from fresh to tired


class Electronics:
    """Makes the codes of any sample instants in a run."""

    def __init__(
        self, patient: Patient, columns: int, faults: Sequence[Fault], rng: np.random.Generator
    ) -> None:
        touching = [lead for lead in jacket.leads_in_contact(columns) if lead in patient.leads]
        self._channels = [jacket.LEADS.index(lead) for lead in touching]
        rows = [patient.leads.index(lead) for lead in touching]
        self._loop_uv = _filtered(patient.potentials_uv[rows], patient.rate_hz)
        self._injury_uv = None
        if patient.injury_uv is not None:
            self._injury_uv = _filtered(patient.injury_uv[rows], patient.rate_hz)
        loose = sorted(set(range(len(jacket.LEADS))) - set(self._channels))
        self._faults = [*faults, Fault("lead-off", tuple(loose))]
        self._rng = rng
        self._cold_uv = rng.normal(0, _COLD_OFFSET_UV, (CHANNELS, 1))
        self._phase = rng.uniform(0, 2 * np.pi, (CHANNELS, 1))
        self._wear = float(any(fault.name == "low-battery" for fault in faults))

    def sample(self, samples: Indices, rate_hz: int, warm_s: float, used_s: float) -> Codes:
        """Return 64 channels x samples, after `warm_s` of power and `used_s` of battery use.

        The patient's loop begins at sample 0 of every run. Both times are at the run's start.
        """
        time_s = samples / rate_hz
        input_uv = np.zeros((CHANNELS, samples.size))
        ticks = samples * (CLOCK_HZ // rate_hz) % self._loop_uv.shape[1]
        input_uv[self._channels] = self._loop_uv[:, ticks]
        if self._injury_uv is not None:
            input_uv[self._channels] += self._injury_uv[:, ticks] * injury_share(time_s)
        for fault in self._faults:
            input_uv[list(fault.channels)] = self._spoiled(fault, input_uv, samples, time_s)
        # Electrode offsets die away through the high-pass filter: this is the warm-up.
        input_uv += self._cold_uv * np.exp(-(warm_s + time_s) / _HIGH_PASS_S)
        input_uv += self._rng.normal(0, _NOISE_UV, input_uv.shape)
        levels = input_uv / UV_PER_CODE
        wear = self._wear + (used_s + time_s) / _LIFE_S
        volts = _FRESH_V[:, None] + np.outer(_TIRED_V - _FRESH_V, wear)
        levels[hardware.BATTERY_CHANNELS] = volts / hardware.BATTERY_V_PER_CODE[:, None]
        codes: Codes = np.clip(np.rint(ZERO_CODE + levels), 0, MAX_CODE).astype(np.uint16)
        return codes

    def _spoiled(self, fault: Fault, input_uv: Floats, samples: Indices, time_s: Floats) -> Floats:
        skin_uv = input_uv[list(fault.channels)]
        phase = self._phase[list(fault.channels)]

        def wave(frequency_hz: float) -> Floats:
            return np.asarray(np.sin(2 * np.pi * frequency_hz * time_s + phase))

        match fault.name:
            case "lead-off":
                # An open input picks up the mains, and jumps when sampling starts.
                jump_uv = 4500 * 0.4 ** np.clip(samples, 0, 50)
                return np.asarray(1500 * wave(_MAINS_HZ) + 800 * wave(0.4) - jump_uv)
            case "floating-lead":
                return 12 * wave(0.7) + self._rng.normal(0, 6, skin_uv.shape)
            case "mains-hum":
                return skin_uv + 1200 * wave(_MAINS_HZ)
            case "muscle-noise":
                return skin_uv + self._rng.normal(0, 300, skin_uv.shape) * (1 + 0.4 * wave(0.9))
            case "drift":
                return skin_uv + 2200 * wave(0.17) + 600 * wave(0.31)
            case "saturation":
                return skin_uv + 5200 + 600 * wave(0.5)
            case "swapped-leads":
                return skin_uv[::-1]
        return skin_uv


def _filtered(loop_uv: Floats, rate_hz: float) -> Floats:
    """Pass a loop through both analogue filters, and sample it at the clock's rate.

    A loop is periodic, so multiplying its spectrum gives the filters' steady state exactly.
    """
    samples = loop_uv.shape[1]
    s = 2j * np.pi * np.fft.rfftfreq(samples, 1 / rate_hz)
    high_pass = s * _HIGH_PASS_S / (1 + s * _HIGH_PASS_S)
    p = s / (2 * np.pi * _LOW_PASS_HZ)
    butterworth = 1 / ((1 + p) * (1 + p + p**2))
    ticks = max(1, round(samples * CLOCK_HZ / rate_hz))
    fine = -(-samples // ticks)  # keep what lies above 500 Hz, so that it aliases as it would
    spectrum = np.fft.rfft(loop_uv) * high_pass * butterworth
    return np.asarray(np.fft.irfft(spectrum, ticks * fine)[:, ::fine] * (ticks * fine / samples))
