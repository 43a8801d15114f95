"""The box's own clock. Each tick is due a fixed time after the last was due, so nothing adds up to drift."""

from fivepin_firmware.engine.intake import route_message
from fivepin_firmware.engine.layout import Box, Source
from fivepin_firmware.engine.midi import STOP, TICK
from fivepin_firmware.engine.ports import own_source
from fivepin_firmware.engine.ticks import TICKS_MASK, reached, since
from fivepin_firmware.portable import const, inline, micropython, ptr32

SLOWEST = const(2000)  # hundredths of a beat a minute
FASTEST = const(30000)
LONGEST_TAP_US = const(3_100_000)
_SHORTEST_TAP_US = const(150_000)
_TAPS_AVERAGED = const(4)
_TICK_US_TIMES_TEMPO = const(250_000_000)  # 60 s / 24 ticks
_MOST_CATCHING_UP_US = const(1_000_000)  # ticks that a flash erase held up are sent late, not left out
_TRANSPORT_ROOM_US = const(3000)  # up to three bytes, a busy wire, and then 1 ms


@inline
def clock_is_due(box: ptr32) -> bool:
    return reached(box[Box.NOW], box[Box.TICK_AT])


@micropython.viper
def _send_own(box: ptr32, event: int) -> None:
    source = own_source(box)
    if source[Source.SIGNATURE]:  # it has routes
        source[Source.BYTES] += 1
        route_message(source, event)


@micropython.viper
def tick(box: ptr32) -> None:
    _send_own(box, TICK)
    if reached(box[Box.NOW], box[Box.TICK_AT] + _MOST_CATCHING_UP_US):
        box[Box.TICK_AT] = box[Box.NOW]
    tempo = box[Box.TEMPO]
    span = _TICK_US_TIMES_TEMPO + box[Box.TICK_FRACTION]
    box[Box.TICK_AT] = (box[Box.TICK_AT] + span // tempo) & TICKS_MASK
    box[Box.TICK_FRACTION] = span % tempo
    while box[Box.TRANSPORT] and not reached(box[Box.NOW] + _TRANSPORT_ROOM_US, box[Box.TICK_AT]):
        _send_own(box, box[Box.TRANSPORT] & 0xFF)
        box[Box.TRANSPORT] >>= 8


@micropython.viper
def transport(box: ptr32, status: int) -> None:
    """Start, Stop or Continue. Too close before a tick it follows that tick, so the ticks stay in place."""
    box[Box.PLAYING] = 0 if status == STOP else 1
    waiting = box[Box.TRANSPORT]
    if waiting or reached(box[Box.NOW] + _TRANSPORT_ROOM_US, box[Box.TICK_AT]):
        shift = 0 if not waiting else 8 if waiting < 0x100 else 16
        box[Box.TRANSPORT] = waiting & 0xFFFF | status << shift
    else:
        _send_own(box, status)


@micropython.viper
def set_tempo(box: ptr32, tempo: int) -> None:
    box[Box.TEMPO] = SLOWEST if tempo < SLOWEST else FASTEST if tempo > FASTEST else tempo
    box[Box.TICK_FRACTION] = 0


@micropython.viper
def tap(box: ptr32) -> None:
    """The tempo follows the mean of the last few taps. A long pause starts afresh."""
    gap = since(box[Box.NOW], box[Box.TAPPED_AT])
    taps = box[Box.TAPS] if gap < LONGEST_TAP_US else 0
    if taps and gap < _SHORTEST_TAP_US:
        return
    if taps:
        box[Box.TAP_PERIOD] = (box[Box.TAP_PERIOD] * (taps - 1) + gap) // taps
        set_tempo(box, 600_000_000 // (box[Box.TAP_PERIOD] // 10))
    box[Box.TAPS] = taps + 1 if taps < _TAPS_AVERAGED else taps
    box[Box.TAPPED_AT] = box[Box.NOW]
