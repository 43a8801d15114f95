"""Which ports the monitor shows, and which sources it mutes. Both lapse when the computer stops asking."""

from fivepin_firmware.engine.layout import SCRIPT_SLOTS, Box, Out, Source
from fivepin_firmware.engine.mailbox import Mail
from fivepin_firmware.engine.ports import output_at, source_at
from fivepin_firmware.engine.presets import attach_routes
from fivepin_firmware.portable import const, micropython, ptr32

WATCH_US = const(1_000_000)


@micropython.viper
def watch(box: ptr32, sources: int, outputs: int, muted: int) -> None:
    if not box[Box.WATCHING]:
        ptr32(box[Box.MONITOR])[Mail.COUNT] = 0
        ptr32(box[Box.MONITOR])[Mail.LOST] = 0
    changed = box[Box.MUTED] ^ muted
    box[Box.MUTED] = muted
    box[Box.WATCHING] = sources | outputs | muted
    box[Box.WATCHED_AT] = box[Box.NOW]
    for index in range(box[Box.SOURCE_COUNT] - SCRIPT_SLOTS):
        source = source_at(box, index)
        if (changed >> index | sources >> index ^ source[Source.WATCHED]) & 1:
            source[Source.WATCHED] = sources >> index & 1
            attach_routes(source)
    for index in range(box[Box.PAIRS] << 1):
        output_at(box, index)[Out.WATCHED] = outputs >> index & 1
