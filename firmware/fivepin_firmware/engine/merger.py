"""An output belongs to one source from the first byte of a message to its last. The others take turns."""

from fivepin_firmware.engine.dumps import begin_sending, go_on_sending
from fivepin_firmware.engine.encoder import abandon_early, continues_early, has_room, stage_message
from fivepin_firmware.engine.layout import Blocked, Box, Lane, Mark, Out, Source
from fivepin_firmware.engine.ledger import emit, undo_next
from fivepin_firmware.engine.midi import (
    CONTROLLER,
    EVENT_MASK,
    PROGRAM,
    RESET,
    SYSEX,
    TICK,
    TIME_CODE,
    is_cue,
)
from fivepin_firmware.engine.overload import hold
from fivepin_firmware.engine.pages import Page, pages_of
from fivepin_firmware.engine.queues import COST_SHIFT, drop_first, first_event, others_wait
from fivepin_firmware.engine.realtime import cue_has_left, send_realtime, takes_time_code
from fivepin_firmware.engine.selection import PARAMETERS, enters_data
from fivepin_firmware.engine.ticks import TICKS_MASK, reached, since
from fivepin_firmware.portable import const, inline, micropython, ptr8, ptr32, uint

_CLAIM_US = const(1400)  # with the bytes still on the wire, a waiting message starts within 2 ms
_SPECIAL = const(Blocked.CLAIMED | Blocked.DUMP_ENDED | Blocked.RESTING | Blocked.CUED | Blocked.DEAF)


class Refill:
    IDLE = const(0)  # until something new wakes it
    LATER = const(1)
    DONE = const(2)


@inline
def _is_free(box: ptr32, out: ptr32, lane: ptr32) -> bool:
    return not (out[Out.BLOCKED] or lane[Lane.REFUSED]) and has_room(box, out)


@micropython.viper
def send_channel_message(source: ptr32, outputs: int, event: int) -> None:
    box = ptr32(source[Source.BOX])
    at = Source.LANES
    while outputs:
        if outputs & 1:
            lane = ptr32(source[at])
            out = ptr32(lane[Lane.OUT])
            if _is_free(box, out, lane) or (out[Out.CLAIM] == lane[Lane.BIT] and not lane[Lane.COUNT]):
                out[Out.TURN] = source[Source.INDEX]
                emit(box, out, lane, event)
            else:
                hold(lane, event)
        outputs >>= 1
        at += 1


@micropython.viper
def _send_system_message(source: ptr32, outputs: int, event: int) -> None:
    status = event & 0xFF
    at = Source.LANES
    while outputs:
        if outputs & 1:
            lane = ptr32(source[at])
            if status >= TICK and status != RESET:
                send_realtime(lane, event)
            elif status != TIME_CODE or takes_time_code(lane):
                hold(lane, event)
        outputs >>= 1
        at += 1


@inline
def send(source: ptr32, outputs: int, event: int) -> None:
    """Any message but SysEx."""
    if event & 0xFF < SYSEX:
        send_channel_message(source, outputs, event)
    else:
        _send_system_message(source, outputs, event)


@micropython.viper
def _must_wait_for_rest(lane: ptr32, event: int) -> bool:
    """Whether something may have to be sent before this message, or instead of it."""
    out = ptr32(lane[Lane.OUT])
    if event & 0xFF == TIME_CODE:
        return out[Out.CODE_OWNER] != lane[Lane.BIT]
    page = pages_of(lane)[event & 15]
    if event & 0xF0 == SYSEX or not page:
        return False
    stale = ptr8(ptr32(out[Out.BOX])[Box.PAGES])[page + Page.STALE]
    if event & 0xF0 == CONTROLLER:
        return stale & PARAMETERS != 0 and enters_data(event >> 8)
    return event & 0xF0 == PROGRAM and stale & ~PARAMETERS != 0


@inline
def send_early(box: ptr32, source: ptr32, outputs: int, event: int, length: int) -> None:
    """Starts an unfinished message on those DIN outputs that are idle. `encode` mends a wrong guess."""
    at = Source.LANES
    while outputs:
        if outputs & 1:
            lane = ptr32(source[at])
            out = ptr32(lane[Lane.OUT])
            done = length
            if out[Out.CLAIM] == lane[Lane.BIT]:
                if continues_early(out, event):
                    done = out[Out.AHEAD]
            elif not (out[Out.BLOCKED] & ~Blocked.EXPRESS or lane[Lane.REFUSED]) and has_room(box, out):
                done = 0
            if done < length and not (event & 0xFF >= CONTROLLER and _must_wait_for_rest(lane, event)):
                if not done:
                    out[Out.CLAIM] = lane[Lane.BIT]
                    out[Out.CLAIMED_AT] = box[Box.NOW]
                    out[Out.BLOCKED] |= Blocked.CLAIMED
                out[Out.EARLY] = event
                out[Out.AHEAD] = length
                stage_message(box, out, event, done, length)
        outputs >>= 1
        at += 1


@micropython.viper
def abandon_claims(source: ptr32) -> None:
    for output in range(ptr32(source[Source.BOX])[Box.PAIRS]):
        out = ptr32(ptr32(source[Source.LANES + output])[Lane.OUT])
        if out[Out.CLAIM] == source[Source.BIT]:
            abandon_early(out)


@inline
def _pass_turn(box: ptr32, out: ptr32, waiting: int) -> None:
    """To the next waiting source, of those with the highest priority."""
    source = out[Out.TURN]
    best = -1
    while waiting:
        source += 1
        if not waiting >> source:
            source = 0
        if waiting >> source & 1:
            priority = ptr32(out[Out.LANES + source])[Lane.PRIORITY]
            if priority > best:
                best = priority
                out[Out.TURN] = source
            waiting = waiting ^ 1 << source if box[Box.RANKED] else 0


@micropython.viper
def _unblock(out: ptr32) -> int:
    """Deals with whatever has the output. Returns a `Refill`, or -1 if the next message may go."""
    box = ptr32(out[Out.BOX])
    blocked = out[Out.BLOCKED]
    if blocked & Blocked.DEAF:
        return Refill.IDLE
    if blocked & Blocked.CUED:
        out[Out.BLOCKED] &= ~Blocked.CUED
        cue_has_left(ptr32(out[Out.CURRENT]))
        return Refill.DONE
    if blocked & Blocked.DUMP_ENDED:
        out[Out.REST_UNTIL] = (out[Out.FREE_AT] + out[Out.SYSEX_GAP] + box[Box.SLACK]) & TICKS_MASK
        out[Out.BLOCKED] ^= Blocked.DUMP_ENDED | Blocked.RESTING
        return Refill.LATER
    if blocked & Blocked.RESTING:
        if not reached(box[Box.NOW], out[Out.REST_UNTIL]):
            return Refill.LATER
        out[Out.BLOCKED] &= ~Blocked.RESTING
    elif others_wait(out) and not blocked & out[Out.CLAIM]:
        if since(box[Box.NOW], out[Out.CLAIMED_AT]) < _CLAIM_US:
            return Refill.LATER
        abandon_early(out)
    return -1


@micropython.viper
def _send_next(out: ptr32) -> int:
    box = ptr32(out[Out.BOX])
    if out[Out.BLOCKED] & _SPECIAL:
        outcome = int(_unblock(out))
        if outcome >= 0:
            return outcome
    waiting = out[Out.CLAIM] & out[Out.BLOCKED]
    if not waiting:
        waiting = out[Out.BLOCKED] & Blocked.WAITING
        if not waiting:
            return Refill.IDLE
    if waiting != 1 << out[Out.TURN]:
        _pass_turn(box, out, waiting)
    lane = ptr32(out[Out.LANES + out[Out.TURN]])
    event = first_event(box, lane)
    status = event & 0xFF
    if status <= Mark.PANIC:
        if not undo_next(lane, status):
            drop_first(box, out, lane)
        return Refill.DONE
    drop_first(box, out, lane)
    if status == SYSEX:
        if out[Out.CLAIM]:
            abandon_early(out)
        begin_sending(lane, event >> 8)
        return Refill.DONE
    out[Out.BACKLOG] -= event >> COST_SHIFT
    if is_cue(status):
        out[Out.CURRENT] = uint(lane)
        out[Out.BLOCKED] |= Blocked.CUED
    emit(box, out, lane, event & EVENT_MASK)
    return Refill.DONE


@inline
def refill(out: ptr32) -> int:
    """Sends what is next, for an output that has room and has sent what it staged. Returns a `Refill`."""
    return (
        (Refill.DONE if go_on_sending(out) else Refill.IDLE)
        if out[Out.BLOCKED] & (Blocked.DUMPING | Blocked.DEAF) == Blocked.DUMPING
        else int(_send_next(out))
    )
