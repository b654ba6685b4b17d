"""One recording, saved as other programs save it: by their libraries, or by the formats' specs.

Each writer takes counts of 1 uV from a 12-bit converter. With `stale`, the header counts only half
of the samples.
"""

import struct
from datetime import datetime

import edfio
import numpy as np
import pydicom
import wfdb
from pydicom import Dataset
from scipy.io import savemat

RAILS = (-2048, 2047)
STARTED = datetime(2024, 3, 9, 14, 5, 30)  # noqa: DTZ001
UV = {"uV": 1, "\N{MICRO SIGN}V": 1, "mV": 1000}


def edf(path, names, counts, rate_hz, units, stale=False, kinds=(edfio.Edf, edfio.EdfSignal)):
    signals = [
        kinds[1].from_digital(
            row.astype(np.int16 if kinds[0] is edfio.Edf else np.int32),
            rate_hz,
            label=name,
            physical_dimension=unit.replace("\N{MICRO SIGN}", "u"),
            physical_range=tuple(end / UV.get(unit, 1) for end in RAILS),
            digital_range=RAILS,
        )
        for name, row, unit in zip(names, counts, units, strict=True)
    ]
    file = kinds[0](
        signals, recording=edfio.Recording(startdate=STARTED.date()), starttime=STARTED.time()
    )
    data = file.to_bytes()
    records = file.num_data_records // (2 if stale else 1)
    path.write_bytes(data[:236] + f"{records:<8}".encode() + data[244:])
    return path


def bdf(*arguments, **options):
    return edf(*arguments, **options, kinds=(edfio.Bdf, edfio.BdfSignal))


def hea(path, names, counts, rate_hz, units, stale=False, storage="16"):
    wfdb.wrsamp(
        path.stem,
        rate_hz,
        [unit.replace("\N{MICRO SIGN}", "micro") for unit in units],
        list(names),
        d_signal=np.maximum(counts, RAILS[0] + 1).T,
        fmt=[storage] * len(names),
        adc_gain=[UV.get(unit, 1) for unit in units],
        baseline=[0] * len(names),
        base_datetime=STARTED,
        write_dir=str(path.parent),
    )
    header = path.read_text().replace("micro", "\N{MICRO SIGN}").replace("V 16 0 ", "V 12 0 ")
    length = counts.shape[1]
    path.write_text(header.replace(f" {length} ", f" {length // (1 + stale)} ", 1), "utf-8")
    return path


def vhdr(path, names, counts, rate_hz, units, stale=False, storage="INT_16", by_channel=False):
    """Its counts fill the 16 bits."""
    stored = np.where(counts == RAILS[1], 32767, 16 * counts)
    stored = stored if by_channel else stored.T
    if storage == "ASCII":
        np.savetxt(path.with_suffix(".eeg"), stored, "%d")
    else:
        stored.astype({"INT_16": "<i2", "IEEE_FLOAT_32": "<f4"}[storage]).tofile(
            path.with_suffix(".eeg")
        )
    lines = [
        "Brain Vision Data Exchange Header File Version 1.0",
        "[Common Infos]",
        "DataFile=$b.eeg",
        f"MarkerFile={path.stem}.vmrk",
        f"DataFormat={'ASCII' if storage == 'ASCII' else 'BINARY'}",
        f"DataOrientation={'VECTORIZED' if by_channel else 'MULTIPLEXED'}",
        f"NumberOfChannels={len(names)}",
        f"DataPoints={counts.shape[1] // (1 + stale)}",
        f"SamplingInterval={1e6 / rate_hz}",
        "[Binary Infos]",
        f"BinaryFormat={storage}",
        "[Channel Infos]",
        *(
            f"Ch{n}={name},,{1 / 16 / UV.get(unit, 1)},{unit}"
            for n, (name, unit) in enumerate(zip(names, units, strict=True), 1)
        ),
    ]
    path.write_text("\r\n".join(lines), "cp1252")
    markers = f"[Marker Infos]\nMk1=New Segment,,1,1,0,{STARTED:%Y%m%d%H%M%S%f}\n"
    path.with_suffix(".vmrk").write_text(markers)
    return path


def poly5(path, names, counts, rate_hz, units, stale=False, wide=False):
    length, samples = 96, counts.shape[1]
    described = [
        struct.pack(
            "<41p4x11p4f64x",
            (half + name).encode(),
            unit.replace("V", "Volt").encode(),
            *(end / UV.get(unit, 1) for end in RAILS),
            *RAILS,
        )
        for name, unit in zip(names, units, strict=True)
        for half in (("(Lo) ", "(Hi) ") if wide else ("",))
    ]
    frames = np.pad(counts, ((0, 0), (0, -samples % length))).T.astype("<f4" if wide else "<i2")
    blocks = [bytes(86) + block.tobytes() for block in np.split(frames, len(frames) // length)]
    header = struct.pack(
        "<31sH81pHHBHi4x7hiHHH64x",
        *(b"POLY SAMPLE FILEversion 2.03\r\n\x1a", 203, b"test", rate_hz, rate_hz, 0),
        *(len(described), samples // (1 + stale), *STARTED.timetuple()[:3], 6),
        *(*STARTED.timetuple()[3:6], len(blocks), length, len(blocks[0]) - 86, 0),
    )
    path.write_bytes(b"".join([header, *described, *blocks]))
    return path


def _coded(value, meaning):
    code = Dataset()
    code.CodeValue, code.CodeMeaning = value, meaning
    return [code]


def multiplex(names, counts, rate_hz, units, stale=False, **more):
    group = Dataset()
    group.WaveformOriginality, group.SamplingFrequency = "ORIGINAL", rate_hz
    group.NumberOfWaveformChannels = len(names)
    group.NumberOfWaveformSamples = counts.shape[1] // (1 + stale)
    group.WaveformBitsAllocated, group.WaveformSampleInterpretation = 16, "SS"
    group.add_new("WaveformData", "OW", counts.T.astype("<i2").tobytes())
    group.ChannelDefinitionSequence = [Dataset() for _ in names]
    for item, name, unit in zip(group.ChannelDefinitionSequence, names, units, strict=True):
        item.ChannelSourceSequence = _coded("0", name)
        item.ChannelSensitivityUnitsSequence = _coded(unit.replace("\N{MICRO SIGN}", "u"), "unit")
        item.ChannelSensitivity, item.ChannelSensitivityCorrectionFactor = 2 / UV.get(unit, 1), 0.5
        item.WaveformBitsStored = 12
    group.update(more)
    return group


def dicom_of(path, groups, **more):
    file = Dataset()
    file.SOPClassUID = pydicom.uid.GeneralECGWaveformStorage
    file.SOPInstanceUID, file.SpecificCharacterSet = "1.2.3", "ISO_IR 192"
    file.AcquisitionDateTime, file.WaveformSequence = f"{STARTED:%Y%m%d%H%M%S}", groups
    file.update(more)
    file.ensure_file_meta()
    file.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian
    file.save_as(path, enforce_file_format=True)
    return path


def dcm(path, names, counts, rate_hz, units, stale=False):
    median = multiplex(names, counts[:, :300] // 2, rate_hz, units, WaveformOriginality="DERIVED")
    return dicom_of(path, [median, multiplex(names, counts, rate_hz, units, stale)])


def csv(path, names, counts, rate_hz, units):
    values = counts / np.array([UV.get(unit, 1) for unit in units])[:, None]
    headings = ["time [s]", *(f"{name} [{unit}]" for name, unit in zip(names, units, strict=True))]
    table = np.vstack([np.arange(counts.shape[1]) / rate_hz, values]).T
    np.savetxt(path, table, "%.7g", ",", header=",".join(headings), comments="", encoding="utf-8")
    return path


def mat(path, names, counts, rate_hz, units):
    fields = {"fs": rate_hz, "labels": np.array(names, dtype=object), "unit": units[0]}
    savemat(path, {"ecg": counts.T / UV[units[0]], **fields})
    return path


WRITERS = {writer.__name__: writer for writer in (edf, bdf, hea, vhdr, poly5, dcm, csv, mat)}
WITH_HEADERS = ("edf", "bdf", "hea", "vhdr", "poly5", "dcm")  # which state a range and a length


def save(folder, ending, names, counts, rate_hz=500, units="uV", **options):
    units = [units] * len(names) if isinstance(units, str) else units
    return WRITERS[ending](folder / f"run.{ending}", names, counts, rate_hz, units, **options)
