"""Sends what a preset asks for when it becomes active."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.counts import count_message, trim
from fivepin_firmware.engine.dumps import close_dump, open_dump, write_dump
from fivepin_firmware.engine.merger import send
from fivepin_firmware.engine.midi import SYSEX
from fivepin_firmware.engine.ports import presets_source
from fivepin_firmware.engine.shaping.table_format import Send
from fivepin_firmware.portable import micropython
from fivepin_firmware.records import Tables, size_of

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box


@micropython.viper
def send_presets_messages(box: Box, tables: Tables, offset: int) -> None:
    source = presets_source(box)
    while tables[offset]:
        message = Send.at(tables, offset)
        count_message(source.counts)
        if message.data[0] == SYSEX:
            open_dump(source, message.outputs)
            for at in range(1, message.length - 1):
                write_dump(source, message.data[at])
            close_dump(source)
        else:
            event = 0
            for at in range(message.length):
                event |= message.data[at] << 8 * at
            send(source, message.outputs, event)
        offset += size_of(Send) + message.length
    trim(source.counts)
