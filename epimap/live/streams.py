"""Which channels of an LSL stream are leads, under what names and in what unit."""

import re
from dataclasses import dataclass
from pathlib import Path

from acquisition.errors import UnusableStreamError
from acquisition.lsl import Described, Stream
from epimap.core.limits import check_size
from epimap.io import electrodes, leads, points
from epimap.io.base import reading
from epimap.io.leads import Declared
from processing import jacket
from processing.errors import InputError
from processing.layout import Channel

_FINE_UV = 0.01  # which leaves room for an offset of 21 V
_EXPONENTS = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}
_NO_LEAD = re.compile(
    r"(trig|stim|marker|event|status|counter|sample.?(count|n)|digi|sync|saw|batt|valid|acc|gyro)",
    re.I,
)


@dataclass(frozen=True)
class StreamOptions:
    """What a stream may not say. `names` is `jacket`, or a list with commas between."""

    unit: str | None = None
    names: str | None = None
    electrodes: Path | None = None


def open_stream(port: str, options: StreamOptions) -> Stream:
    """Find a stream, and choose its leads."""
    stream = Stream(port)
    try:
        _choose(stream, options)
    except InputError as error:
        stream.close()
        raise UnusableStreamError(f"Cannot use the stream {stream.name!r}", str(error)) from None
    return stream


def _is_lead(channel: Described) -> bool:
    return not (_NO_LEAD.match(channel.kind) or _NO_LEAD.match(channel.label))


def _choose(stream: Stream, options: StreamOptions) -> None:
    rows = [row for row, channel in enumerate(stream.described) if _is_lead(channel)]
    described = [stream.described[row] for row in rows]
    names = _names(described, options)
    declared = [
        Declared(name, _EXPONENTS.get(channel.unit, channel.unit), stream.rate_hz)
        for name, channel in zip(names, described, strict=False)
    ]
    chosen = leads.choose(declared, options.unit)[0]
    check_size(len(chosen), stream.rate_hz, 0)
    channels, counts_per_value = [], []
    for lead in chosen:
        uv_per_value = lead.uv_per_unit * described[lead.index].scale
        uv_per_count = uv_per_value if stream.whole_numbers else _FINE_UV
        channels.append(Channel(lead.name, uv_per_count, 0, -stream.rail, stream.rail - 1))
        counts_per_value.append(uv_per_value / uv_per_count)
    if options.electrodes:
        with reading(options.electrodes):
            channels = list(electrodes.with_positions(channels, options.electrodes)[0])
    stream.use([rows[lead.index] for lead in chosen], channels, counts_per_value)


def _names(described: list[Described], options: StreamOptions) -> list[str]:
    """If fewer are given than it has channels, the rest are left out."""
    if options.names and options.names.lower() == "jacket":
        columns = min(len(described) // jacket.ROWS, jacket.MAX_COLUMNS)
        return list(jacket.leads_in_contact(columns))
    if options.names:
        names = [name.strip() for name in options.names.split(",")]
        if len(names) > len(described):
            raise InputError(f"--names has {len(names)} names for its {len(described)} leads.")
        return names
    if all(channel.label for channel in described):
        return [channel.label for channel in described]
    if options.electrodes:
        with reading(options.electrodes):
            found = points.read(options.electrodes)
        if len(found.mm) == len(described):
            return list(found.names) or [str(n) for n in range(1, len(described) + 1)]
    raise InputError(
        "It does not name its channels. Give --names jacket, a list as in --names I,II,V1, "
        "or --electrodes FILE with a row for each."
    )
