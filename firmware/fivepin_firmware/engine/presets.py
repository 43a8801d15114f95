"""Puts tables and presets into effect. A preset is only a set of offsets, so switching is quick."""

from fivepin_firmware.engine.layout import SCRIPT_SLOTS, Box, Chore, Kind, Lane, Out, Source
from fivepin_firmware.engine.mailbox import PRESET_CHOSEN, post
from fivepin_firmware.engine.overload import REFUSE_AFTER_US, THIN_AFTER_US
from fivepin_firmware.engine.ports import output_at, source_at
from fivepin_firmware.engine.release import release
from fivepin_firmware.engine.table_format import Follows, Head, Options, Preset, Routing
from fivepin_firmware.engine.ticks import BYTE_US
from fivepin_firmware.portable import inline, micropython, ptr16, ptr32


@inline
def preset_offset(box: ptr32) -> int:
    return ptr16(box[Box.TABLES])[Head.PRESETS + box[Box.PRESET]]


@inline
def preset_count(box: ptr32) -> int:
    return ptr16(box[Box.TABLES])[Head.PRESET_COUNT]


@micropython.viper
def attach_routes(source: ptr32) -> None:
    box = ptr32(source[Source.BOX])
    tables = ptr16(box[Box.TABLES])
    routing = tables[preset_offset(box) + Preset.SOURCES + source[Source.INDEX]]
    muted = box[Box.MUTED] & source[Source.BIT]
    signature = tables[routing + Routing.SIGNATURE] | tables[routing + Routing.SIGNATURE + 1] << 15
    if muted:
        signature = 0
    if signature != source[Source.SIGNATURE]:
        release(source)
        source[Source.SIGNATURE] = signature
        if source[Source.KIND] != Kind.OWN:  # which also plays test notes, on any output
            source[Source.REACH] = tables[routing + Routing.REACH]
        planes = routing + Routing.PRIORITY
        for output in range(box[Box.PAIRS] << 1):
            priority = 0
            for plane in range(3):
                priority |= (tables[planes + plane] >> output & 1) << plane
            ptr32(source[Source.LANES + output])[Lane.PRIORITY] = priority
    source[Source.SELECT] = 0
    if tables[Head.SELECT_SOURCE] == source[Source.INDEX] and not muted:
        source[Source.SELECT] = tables[Head.SELECT_STATUS]
    source[Source.SCRIPTS] = tables[routing + Routing.SCRIPTS]
    source[Source.ROUTING] = 0 if muted else routing
    special = muted | source[Source.SELECT] | source[Source.WATCHED]
    source[Source.PLAIN] = 0 if special else tables[routing + Routing.PLAIN]


@micropython.viper
def choose_preset(box: ptr32, preset: int) -> bool:
    """False if there is no such preset. Only sources whose routes differ are released."""
    tables = ptr16(box[Box.TABLES])
    if preset >= preset_count(box):
        return False
    box[Box.PRESET] = preset
    box[Box.RANKED] = tables[preset_offset(box) + Preset.RANKED]
    for index in range(box[Box.SOURCE_COUNT] - SCRIPT_SLOTS):
        attach_routes(source_at(box, index))
    post(ptr32(box[Box.SCRIPT_INBOX]), PRESET_CHOSEN, preset)
    box[Box.CHORES] |= Chore.SCRIPTS
    return True


@micropython.viper
def apply_tables(box: ptr32) -> None:
    tables = ptr16(box[Box.TABLES])
    for output in range(box[Box.PAIRS]):
        out = output_at(box, output)
        options = tables[Head.OPTIONS] + output * Options.SIZE
        out[Out.RUNNING_MASK] = 0xFF if tables[options + Options.RUNNING_STATUS] else 0
        out[Out.RUNNING] &= out[Out.RUNNING_MASK]
        out[Out.SENSING] = tables[options + Options.ACTIVE_SENSING]
        out[Out.SYSEX_GAP] = tables[options + Options.SYSEX_GAP_MS] * 1000
        out[Out.BYTE_GAP] = tables[options + Options.BYTE_GAP_US]
        out[Out.THIN_AT] = THIN_AFTER_US // (BYTE_US + out[Out.BYTE_GAP])
        out[Out.REFUSE_AT] = REFUSE_AFTER_US // (BYTE_US + out[Out.BYTE_GAP])
    box[Box.TEMPO] = tables[Head.TEMPO]
    box[Box.TICK_FRACTION] = 0
    box[Box.COMPUTER_PRESET] = tables[Head.ATTACHED]
    choose_preset(box, tables[Head.ATTACHED if box[Box.COMPUTER] else Head.ALONE])


@micropython.viper
def follow_computer(box: ptr32) -> None:
    tables = ptr16(box[Box.TABLES])
    if box[Box.COMPUTER]:
        if tables[Head.FOLLOWS] & Follows.ARRIVAL:
            choose_preset(box, box[Box.COMPUTER_PRESET])
    elif tables[Head.FOLLOWS] & Follows.DEPARTURE:
        box[Box.COMPUTER_PRESET] = box[Box.PRESET]
        choose_preset(box, tables[Head.ALONE])
