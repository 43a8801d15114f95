"""The slow timers. Each step looks at one source and one output, so that no byte waits long for it.

It also retires old time stamps and trims counters, which is why nothing goes wrong when either wraps.
"""

from fivepin_firmware.engine.clock import LONGEST_TAP_US
from fivepin_firmware.engine.computer import stop_sending
from fivepin_firmware.engine.dumps import cut_dump
from fivepin_firmware.engine.encoder import STATUS_REFRESH_US
from fivepin_firmware.engine.layout import SCRIPT_SLOTS, Blocked, Box, Chore, Kind, Lane, Out, Source
from fivepin_firmware.engine.midi import SENSING
from fivepin_firmware.engine.overload import forget_refusals
from fivepin_firmware.engine.ports import output_at, source_at
from fivepin_firmware.engine.queues import others_wait
from fivepin_firmware.engine.realtime import OWNERSHIP_US, send_express
from fivepin_firmware.engine.release import cut_off
from fivepin_firmware.engine.ticks import BYTE_US, TICKS_MASK, reached, since
from fivepin_firmware.engine.watch import WATCH_US, watch
from fivepin_firmware.portable import const, inline, micropython, ptr32
from fivepin_firmware.protocol import COUNTER_MASK, SENSING_ALIVE, SENSING_LOST

UPKEEP_ROUND_US = const(9000)  # each port is visited this often, so a timer may fire twice this late
OVERLOAD_SHOWN_US = const(1_000_000)
_SENSING_TIMEOUT_US = const(300_000)
_SENSING_INTERVAL_US = const(240_000)
_SYSEX_TIMEOUT_US = const(300_000)
_READING_TIMEOUT_US = const(60_000)
_REFUSALS_KEPT_US = const(10_000_000)
_GRACE_KEPT_US = const(200_000)
_SETTLED_SECONDS = const(10)
_MOST_GRACE = const(4000)
_LONG_AGO_US = const(20_000_000)


@inline
def _visit_source(box: ptr32, source: ptr32, now: int) -> None:
    held_off = box[Box.HELD_FOR] if source[Source.KIND] == Kind.USB else 0
    if held_off or source[Source.BYTES] != source[Source.SEEN_BYTES]:
        source[Source.BYTES] &= COUNTER_MASK
        source[Source.MESSAGES] &= COUNTER_MASK
        source[Source.SEEN_BYTES] = source[Source.BYTES]
        source[Source.HEARD_AT] = now
        if source[Source.SENSING] == SENSING_LOST:
            source[Source.SENSING] = 0
    elif (
        source[Source.SENSING] == SENSING_ALIVE and since(now, source[Source.HEARD_AT]) >= _SENSING_TIMEOUT_US
    ):
        source[Source.SENSING] = SENSING_LOST
        cut_off(source)
    if source[Source.TICKING] and since(now, source[Source.TICKED_AT]) >= OWNERSHIP_US:
        source[Source.TICKING] = 0


@micropython.viper
def _time_dump(out: ptr32, now: int) -> None:
    """Silence counts while another waits, but not while the computer is held off for another output."""
    box = ptr32(out[Out.BOX])
    lane = ptr32(out[Out.CURRENT])
    source = ptr32(lane[Lane.SOURCE])
    excused = 0
    if source[Source.KIND] == Kind.USB and not box[Box.HELD_FOR] & out[Out.BIT]:
        excused = box[Box.HELD_FOR]
    if excused or lane[Lane.CURSOR] != source[Source.WRITTEN] or not others_wait(out):
        out[Out.STARVED] = 0
    elif out[Out.STARVED] != 1 + lane[Lane.CURSOR]:
        out[Out.STARVED] = 1 + lane[Lane.CURSOR]
        out[Out.STARVED_AT] = now
    elif since(now, out[Out.STARVED_AT]) >= _SYSEX_TIMEOUT_US:
        cut_dump(out)


@micropython.viper
def _end_overload(box: ptr32, out: ptr32) -> None:
    """Some instruments never send the note-off of a refused note."""
    out[Out.OVERLOADED] = 0
    for index in range(box[Box.SOURCE_COUNT]):
        forget_refusals(box, ptr32(out[Out.LANES + index]))


@inline
def _visit_output(box: ptr32, out: ptr32, now: int) -> None:
    if out[Out.BYTES] != out[Out.SEEN_BYTES]:
        out[Out.BYTES] &= COUNTER_MASK
        out[Out.MESSAGES] &= COUNTER_MASK
        out[Out.HEAD] -= out[Out.TAIL] & ~0xFFFF
        out[Out.TAIL] &= 0xFFFF
        out[Out.SEEN_BYTES] = out[Out.BYTES]
        out[Out.SPOKE_AT] = now
    else:
        if out[Out.SENSING] and since(now, out[Out.SPOKE_AT]) >= _SENSING_INTERVAL_US:
            out[Out.SPOKE_AT] = now
            send_express(out, SENSING)
        if reached(now, out[Out.FREE_AT] + _LONG_AGO_US):
            out[Out.FREE_AT] = (now - (_LONG_AGO_US >> 1)) & TICKS_MASK
    if out[Out.RUNNING] and since(now, out[Out.CHANNEL_AT]) >= STATUS_REFRESH_US:
        out[Out.RUNNING] = 0
    if out[Out.CLOCK_OWNER] and since(now, out[Out.CLOCK_AT]) >= OWNERSHIP_US:
        out[Out.CLOCK_OWNER] = 0
    if out[Out.CODE_OWNER] and since(now, out[Out.CODE_AT]) >= OWNERSHIP_US:
        out[Out.CODE_OWNER] = 0
    if out[Out.BLOCKED] & Blocked.DUMPING:
        _time_dump(out, now)
    if out[Out.GRACE] and since(now, box[Box.STALLED_AT]) >= _GRACE_KEPT_US and not out[Out.BACKLOG]:
        out[Out.GRACE] = 0
    if out[Out.OVERLOADED] and since(now, out[Out.OVERLOADED_AT]) >= _REFUSALS_KEPT_US:
        _end_overload(box, out)


@inline
def _visit_box(box: ptr32, now: int) -> None:
    if box[Box.OFFERED] and not box[Box.DEAF] and since(now, box[Box.OFFERED_AT]) >= _READING_TIMEOUT_US:
        stop_sending(box)
    if box[Box.WATCHING] and since(now, box[Box.WATCHED_AT]) >= WATCH_US:
        watch(box, 0, 0, 0)
    if box[Box.TAPS] and since(now, box[Box.TAPPED_AT]) >= LONGEST_TAP_US:
        box[Box.TAPS] = 0
    if since(now, box[Box.SECOND_AT]) >= 1_000_000:
        box[Box.SECOND_AT] = (box[Box.SECOND_AT] + 1_000_000) & TICKS_MASK
        box[Box.SECONDS] = (box[Box.SECONDS] + 1) & COUNTER_MASK
        if box[Box.SECONDS] == _SETTLED_SECONDS:
            box[Box.CHORES] |= Chore.SETTLED


@inline
def upkeep_is_due(box: ptr32) -> bool:
    return reached(box[Box.NOW], box[Box.UPKEEP_AT])


@micropython.viper
def upkeep(box: ptr32) -> None:
    """Call it after reading the inputs: what waits unread must not look like silence."""
    now = box[Box.NOW]
    port = box[Box.UPKEEP_PORT]
    box[Box.UPKEEP_AT] = (now + box[Box.UPKEEP_US]) & TICKS_MASK
    box[Box.UPKEEP_PORT] = port + 1 if port < box[Box.SOURCE_COUNT] - SCRIPT_SLOTS - 1 else 0
    _visit_source(box, source_at(box, port), now)
    if port < box[Box.OUTPUT_COUNT]:
        _visit_output(box, output_at(box, port), now)
    if not port:
        _visit_box(box, now)


@micropython.viper
def excuse_stall(box: ptr32, micros: int) -> None:
    """The box stood still, for a flash erase say. What piles up because of it is late, but is no overload."""
    box[Box.STALLED_AT] = box[Box.NOW]
    box[Box.OFFERED_AT] = box[Box.NOW]
    for output in range(box[Box.PAIRS]):
        out = output_at(box, output)
        grace = out[Out.GRACE] + micros // BYTE_US + 1
        out[Out.GRACE] = grace if grace < _MOST_GRACE else _MOST_GRACE


@inline
def is_overloaded(box: ptr32, out: ptr32) -> bool:
    return out[Out.OVERLOADED] != 0 and since(box[Box.NOW], out[Out.OVERLOADED_AT]) < OVERLOAD_SHOWN_US
