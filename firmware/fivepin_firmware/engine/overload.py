"""What happens to a message that has to wait: it is queued, and in a jam thinned or refused."""

from fivepin_firmware.engine.layout import Blocked, Box, Kind, Lane, Mark, Out, Source
from fivepin_firmware.engine.ledger import is_held
from fivepin_firmware.engine.midi import (
    BEND,
    CHANNEL_PRESSURE,
    CONTROLLER,
    KEY_PRESSURE,
    NOTE_OFF,
    SYSEX,
    is_cue,
    message_length,
    strikes,
)
from fivepin_firmware.engine.pages import pages_of
from fivepin_firmware.engine.ports import add_discards, discard_at_output
from fivepin_firmware.engine.queues import (
    COST_SHIFT,
    append,
    close_up,
    free_node,
    has_memory,
    mark_release,
    strike_out_message,
    take_node,
)
from fivepin_firmware.engine.selection import enters_data, selects
from fivepin_firmware.portable import const, inline, micropython, ptr8, ptr16, ptr32
from fivepin_firmware.protocol import NO_COMPUTER, NO_MEMORY, REFUSED, THINNED

THIN_AFTER_US = const(30_000)
REFUSE_AFTER_US = const(100_000)
_KEY_AND_CHANNEL = const(0x7F0F)
_LSB = const(32 << 8)


@inline
def _note_overload(box: ptr32, out: ptr32, reason: int, count: int) -> None:
    add_discards(ptr32(out[Out.DISCARDS]), reason, count)
    out[Out.OVERLOADED] = 1
    out[Out.OVERLOADED_AT] = box[Box.NOW]


@inline
def _is_continuous(number: int) -> bool:
    return not (selects(number) or enters_data(number) or (number >= 64 and number <= 69) or number >= 120)


@inline
def _thin(box: ptr32, out: ptr32, lane: ptr32, event: int) -> None:
    """Drops the values that `event`, the last in the queue, makes needless."""
    kind = event & 0xF0
    number = event >> 8 & 0x7F
    lsb = 0  # only controllers below 64 come in pairs
    if kind == BEND or kind == CHANNEL_PRESSURE:
        mask = 0xFF
    elif kind == KEY_PRESSURE or (kind == CONTROLLER and _is_continuous(number)):
        mask = 0x7FFF
        if kind == CONTROLLER and number < 64:
            lsb = _LSB
    else:
        return
    mask &= ~lsb
    events = ptr32(box[Box.EVENTS])
    links = ptr16(box[Box.NEXT])
    value = 0  # nodes: the newest value so far, the newest LSB, and the older MSB which that LSB belongs to
    fine = 0
    coarse = 0
    paired = False
    backlog = out[Out.BACKLOG]
    node = lane[Lane.FIRST]
    while node:
        queued = events[node]
        if (queued ^ event) & mask:
            if strikes(queued) and not (queued ^ event) & 15:
                value = 0
                fine = 0
                coarse = 0
                paired = False
        elif queued & lsb:
            if fine:
                strike_out_message(events, out, fine)
            if coarse:
                strike_out_message(events, out, coarse)
            fine = node
            coarse = 0
            paired = True
        else:
            if paired:
                coarse = value
            elif value:
                strike_out_message(events, out, value)
            value = node
            paired = False
        node = links[node]
    if out[Out.BACKLOG] != backlog:
        count = lane[Lane.COUNT]
        close_up(box, lane)
        _note_overload(box, out, THINNED, count - lane[Lane.COUNT])


@inline
def _forget_refusal(box: ptr32, lane: ptr32, key: int) -> bool:
    """Whether the key was on the lane's list of refused notes."""
    events = ptr32(box[Box.EVENTS])
    links = ptr16(box[Box.NEXT])
    before = 0
    node = lane[Lane.REFUSED]
    while node and events[node] != key:
        before = node
        node = links[node]
    if not node:
        return False
    following = free_node(box, node)
    if before:
        links[before] = following
    else:
        lane[Lane.REFUSED] = following
    return True


@micropython.viper
def forget_refusals(box: ptr32, lane: ptr32) -> None:
    node = lane[Lane.REFUSED]
    while node:
        node = free_node(box, node)
    lane[Lane.REFUSED] = 0


@inline
def _will_sound(box: ptr32, lane: ptr32, key: int) -> bool:
    """Whether the key is down once the queue has been sent."""
    events = ptr32(box[Box.EVENTS])
    links = ptr16(box[Box.NEXT])
    page = pages_of(lane)[key & 15]
    down = False
    if page and is_held(ptr8(box[Box.PAGES]), page, key >> 8):
        down = True
    node = lane[Lane.FIRST]
    while node:
        if events[node] & (_KEY_AND_CHANNEL | 0xE0) == key | NOTE_OFF:
            down = False
            if strikes(events[node]):
                down = True
        node = links[node]
    return down


@inline
def _refuses_note(box: ptr32, out: ptr32, lane: ptr32, event: int, jammed: bool) -> bool:
    key = event & _KEY_AND_CHANNEL
    was_refused = _forget_refusal(box, lane, key)
    if strikes(event):
        if not jammed:
            return False
        if box[Box.FREE_COUNT] > box[Box.NODE_COUNT] >> 1:  # unlisted, its note-off passes and does no harm
            node = take_node(box, key, lane[Lane.REFUSED])
            lane[Lane.REFUSED] = node
    else:
        if not was_refused:
            return False
        sounds = _will_sound(box, lane, key)
        if sounds:
            return False
    _note_overload(box, out, REFUSED, 1)
    return True


@micropython.viper
def hold(lane: ptr32, event: int) -> None:
    out = ptr32(lane[Lane.OUT])
    box = ptr32(out[Out.BOX])
    if out[Out.BLOCKED] & Blocked.DEAF:
        discard_at_output(out, NO_COMPUTER)
        return
    status = event & 0xFF
    cost = 0
    backlog = 0
    if out[Out.THIN_AT] and ptr32(lane[Lane.SOURCE])[Source.KIND] != Kind.USB:
        cost = message_length(status)
        if status & out[Out.RUNNING_MASK] == out[Out.LAST_QUEUED] and status < SYSEX:
            cost -= 1
        backlog = out[Out.BACKLOG] - out[Out.GRACE]
    if status < KEY_PRESSURE:
        jammed = backlog > out[Out.REFUSE_AT]
        if jammed or lane[Lane.REFUSED]:
            refused = _refuses_note(box, out, lane, event, jammed)
            if refused:
                return
    if not has_memory(box, lane):
        _note_overload(box, out, NO_MEMORY, 1)
        mark_release(box, lane, Mark.RELEASE)  # what is dropped may be a note-off
        return
    append(box, out, lane, event | cost << COST_SHIFT)
    out[Out.BACKLOG] += cost
    out[Out.LAST_QUEUED] = status
    if is_cue(status):
        lane[Lane.CUES] += 1
    elif backlog > out[Out.THIN_AT]:
        _thin(box, out, lane, event)
