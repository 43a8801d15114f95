"""Looks a message up in the tables, and transforms it for each route that it takes."""

from fivepin_firmware.engine.layout import Box, Chore, Kind, Source
from fivepin_firmware.engine.mailbox import post
from fivepin_firmware.engine.midi import CONTROLLER, RESET, SYSEX, TICK, strikes
from fivepin_firmware.engine.ports import discard_at_source
from fivepin_firmware.engine.realtime import SKIPPED_TICK
from fivepin_firmware.engine.table_format import Does, Group, Route, Routing, slot_of
from fivepin_firmware.portable import const, inline, micropython, ptr16, ptr32
from fivepin_firmware.protocol import FILTERED, NO_MEMORY

MAX_ROUTES = const(128)
WHOLE = const(3)  # as the number of bytes known


@inline
def _renumbered(tables: ptr16, at: int, event: int) -> int:
    while tables[at] and (tables[at] ^ event) & 0x7F00:
        at += 1
    return event & 0xFF00FF | (tables[at] & 0x7F) << 8 if tables[at] else event


@inline
def _transformed(tables: ptr16, route: int, source: ptr32, event: int) -> int:
    does = tables[route + Route.DOES]
    status = event & 0xFF
    if status >= SYSEX:
        if status == TICK and does & Does.DIVIDE and source[Source.TICKS] % tables[route + Route.DIVIDER]:
            return SKIPPED_TICK
        return event
    if does & Does.CHANNEL:
        event = event & 0xFFFFF0 | tables[route + Route.CHANNEL]
    if status < CONTROLLER:
        if does & Does.TRANSPOSE:
            event += (tables[route + Route.TRANSPOSE] - 128) << 8  # the note filter keeps it in range
        if does & Does.VELOCITY and strikes(event):
            struck = event >> 16
            scaled = tables[route + Route.SOFTEST] * (127 - struck) + tables[route + Route.LOUDEST] * (
                struck - 1
            )
            event = event & 0xFFFF | (scaled + 63) // 126 << 16
    elif status & 0xF0 == CONTROLLER and does & Does.CONTROLLERS:
        return _renumbered(tables, tables[route + Route.CONTROLLERS], event)
    return event


@micropython.viper
def tell_script(source: ptr32, slot: int, event: int) -> None:
    box = ptr32(source[Source.BOX])
    box[Box.CHORES] |= Chore.SCRIPTS
    if not post(ptr32(box[Box.SCRIPT_INBOX]), slot << 8 | source[Source.INDEX], event):
        discard_at_source(source, NO_MEMORY)


@micropython.viper
def look_up(source: ptr32, event: int, known: int) -> int:
    """Fills Box.MADE with pairs of event and outputs, each event once, and returns where they end.

    If only `known` bytes have come, it leaves out the routes for which that does not decide.
    """
    box = ptr32(source[Source.BOX])
    tables = ptr16(box[Box.TABLES])
    made = ptr32(box[Box.MADE])
    status = event & 0xFF
    end = 0
    scripted = 0
    entry = source[Source.ROUTING] + Routing.GROUPS
    while entry != Routing.GROUPS and tables[entry]:
        group = tables[entry + 1]
        taken = tables[entry] & tables[tables[group + Group.BY_STATUS] + (status & 0x7F)]
        entry += 2
        if status < CONTROLLER:
            taken &= tables[
                tables[group + Group.BY_NOTE] + (event >> 8 & 0x7F if known > 1 else Group.ANY_NOTE)
            ]
        while taken:
            bit = taken & -taken
            taken ^= bit
            route = tables[group + Group.ROUTES + slot_of(bit)]
            does = tables[route + Route.DOES]
            outputs = tables[route + Route.OUTPUTS]
            result = event
            if does:
                result = _transformed(tables, route, source, event)
                if does & Does.SCRIPT and status != SYSEX and status != RESET:
                    if known == WHOLE and result != SKIPPED_TICK:
                        tell_script(source, tables[route + Route.SLOT], result)
                    scripted = 1
                    continue
            if status == RESET and source[Source.KIND] == Kind.DIN and not does & Does.PASS_RESET:
                outputs &= box[Box.USB_MASK]
            at = 0
            while at < end and made[at] != result:
                at += 2
            if at < end:
                made[at + 1] |= outputs
            elif outputs:
                made[at] = result
                made[at + 1] = outputs
                end += 2
    if known == WHOLE and not (end or scripted) and source[Source.KIND] != Kind.OWN:
        discard_at_source(source, FILTERED)
    return end
