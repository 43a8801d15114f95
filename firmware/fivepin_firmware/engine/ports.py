"""Small things that are done to any port."""

from fivepin_firmware.engine.layout import Box, Out, Source
from fivepin_firmware.portable import inline, micropython, ptr32
from fivepin_firmware.protocol import COUNTER_MASK


@inline
def add_discards(discards: ptr32, reason: int, count: int) -> None:
    discards[reason] = (discards[reason] + count) & COUNTER_MASK


@micropython.viper
def _count(discards: ptr32, reason: int) -> None:
    add_discards(discards, reason, 1)


@inline
def discard_at_source(source: ptr32, reason: int) -> None:
    _count(ptr32(source[Source.DISCARDS]), reason)


@inline
def discard_at_output(out: ptr32, reason: int) -> None:
    _count(ptr32(out[Out.DISCARDS]), reason)


@inline
def source_at(box: ptr32, index: int) -> ptr32:
    return ptr32(ptr32(box[Box.SOURCES])[index])


@inline
def output_at(box: ptr32, index: int) -> ptr32:
    return ptr32(ptr32(box[Box.OUTPUTS])[index])


@inline
def own_source(box: ptr32) -> ptr32:
    return source_at(box, box[Box.PAIRS] << 1)
