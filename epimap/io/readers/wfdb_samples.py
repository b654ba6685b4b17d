"""A WFDB signal file, in any of the storage formats of PhysioNet's page signal(5)."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from epimap.core.counts import MISSING, Counts
from epimap.core.limits import check_samples
from epimap.io.readers.wfdb_header import Signal
from processing.errors import InputError

BITS = {8: 32, 16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 10, 311: 10}
_FLAC_BITS = {508: 8, 516: 16, 524: 24}
BITS |= _FLAC_BITS
_PLAIN = {8: "i1", 16: "<i2", 32: "<i4", 61: ">i2", 80: "u1", 160: "<u2"}
_PACKED = {24: (1, 3), 212: (2, 3), 310: (3, 4), 311: (3, 4)}  # so many samples in so many bytes
_SCANNED_SAMPLES = 2_000_000


class SignalFile:
    """The signals that share one file, frame by frame."""

    def __init__(self, signals: Sequence[Signal]) -> None:
        self.signals = signals
        self.path, self._storage, self._offset = (
            signals[0].file.absolute(),
            signals[0].storage,
            signals[0].offset,
        )
        if any(signal.storage != self._storage for signal in signals):
            raise InputError(f"Its header gives {self.path.name} more than one storage format.")
        if self._storage not in BITS:
            raise InputError(f"Its storage format {self._storage} is unknown.")
        if not self.path.is_file():
            raise InputError(f"Its file {self.path.name} is missing.")
        self._width = sum(signal.per_frame for signal in signals)
        self._starts = [0]
        for signal in signals:
            self._starts.append(self._starts[-1] + signal.per_frame)
        self.frames = self._count_frames()

    def _count_frames(self) -> int:
        if self._storage in _FLAC_BITS:
            import soundfile

            try:
                found = soundfile.info(self.path)
            except RuntimeError as error:
                raise InputError(f"Its file {self.path.name} is not whole FLAC.") from error
            if found.channels * self.signals[0].per_frame != self._width:
                raise InputError(f"Its file {self.path.name} does not match its header.")
            return int(max(found.frames - self._offset, 0) // self.signals[0].per_frame)
        samples, size = self._packing
        return max(self.path.stat().st_size - self._offset, 0) * samples // size // self._width

    @property
    def _packing(self) -> tuple[int, int]:
        return _PACKED.get(self._storage) or (1, np.dtype(_PLAIN[self._storage]).itemsize)

    def samples(self, number: int, stored: Counts) -> Counts:
        """One signal's, out of frames as they are `stored`."""
        return stored[:, self._starts[number] : self._starts[number + 1]].ravel()

    def valid(self, samples: Counts) -> Counts:
        """The lowest code of a format stands for no sample."""
        return np.where(samples == -(2 ** (BITS[self._storage] - 1)), MISSING, samples)

    def stored(self, first: int, stop: int) -> Counts:
        """Frames x their samples, as far as the file goes."""
        first, stop = min(first, self.frames), min(stop, self.frames)
        if self._storage == 8:
            return self._summed[first:stop]
        read = self._flac if self._storage in _FLAC_BITS else self._decoded
        found = read(first, stop)
        if found.size != (stop - first) * self._width:
            raise InputError(f"Its file {self.path.name} is truncated.")
        return found.reshape(stop - first, self._width)

    def survey(self, first: int, stop: int) -> tuple[list[int], list[list[int]]]:
        """Each signal's sum over some frames, and its lowest and highest valid counts."""
        sums = [0] * len(self.signals)
        extremes: list[list[int]] = [[] for _ in self.signals]
        step = max(_SCANNED_SAMPLES // self._width, 1)
        for start in range(first, stop, step):
            stored = np.asfortranarray(self.stored(start, min(start + step, stop)))
            for number in range(len(self.signals)):
                own = self.samples(number, stored)
                sums[number] += int(own.sum(dtype=np.int64))
                if (own := own[self.valid(own) != MISSING]).size:
                    seen = [*extremes[number], int(own.min()), int(own.max())]
                    extremes[number] = [min(seen), max(seen)]
        return sums, extremes

    @cached_property
    def _summed(self) -> Counts:
        """Format 8 holds differences, so none of it can be read without all that comes before."""
        check_samples(self.frames * self._width)
        steps = self._decoded(0, self.frames).reshape(self.frames, self._width)
        sums = [
            (self.samples(number, steps).cumsum() + signal.first).reshape(-1, signal.per_frame)
            for number, signal in enumerate(self.signals)
        ]
        return np.hstack(sums).astype(np.int32)

    def _decoded(self, first: int, stop: int) -> Counts:
        samples, size = self._packing
        group, skipped = divmod(first * self._width, samples)
        wanted = (stop - first) * self._width
        length = -(-(skipped + wanted) // samples) * size
        with self.path.open("rb") as file:
            file.seek(self._offset + group * size if wanted else 0)
            data = file.read(length).ljust(length, b"\0")  # the last group may be incomplete
        if self._storage in _PACKED:
            return _unpacked(self._storage, data)[skipped : skipped + wanted]
        counts = np.frombuffer(data, _PLAIN[self._storage]).astype(np.int32)
        return counts - np.int32({80: 2**7, 160: 2**15}.get(self._storage, 0))

    def _flac(self, first: int, stop: int) -> Counts:
        import soundfile

        per_frame = self.signals[0].per_frame
        try:
            with soundfile.SoundFile(self.path) as file:
                file.seek(self._offset + first * per_frame)
                found = file.read((stop - first) * per_frame, "int32", always_2d=True)
                bits = {"PCM_S8": 8, "PCM_16": 16}.get(file.subtype, 24)
            by_frame = found.reshape(-1, per_frame, len(self.signals)).transpose(0, 2, 1)
        except (RuntimeError, ValueError) as error:
            raise InputError(f"Its file {self.path.name} is not whole FLAC.") from error
        return np.asarray(by_frame.ravel() >> (32 - bits), dtype=np.int32)


def _unpacked(storage: int, data: bytes) -> Counts:
    if storage in (24, 212):
        a, b, c = np.frombuffer(data, np.uint8).reshape(-1, 3).T.astype(np.int32)
        codes = [a | b << 8 | c << 16] if storage == 24 else [a | (b & 15) << 8, c | (b >> 4) << 8]
    elif storage == 310:
        a, b = np.frombuffer(data, "<u2").reshape(-1, 2).T.astype(np.int32)
        codes = [a >> 1, b >> 1, a >> 11 | (b >> 11) << 5]
    else:
        word = np.frombuffer(data, "<i4")
        codes = [word, word >> 10, word >> 20]
    spare = 32 - BITS[storage]
    return np.asarray(np.column_stack(codes).ravel() << spare >> spare, dtype=np.int32)
