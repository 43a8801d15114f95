"""Each lane's queue: a linked list of nodes from one pool, so that memory goes where the jam is."""

from fivepin_firmware.engine.layout import Blocked, Box, Lane, Mark, Out
from fivepin_firmware.engine.midi import SYSEX
from fivepin_firmware.portable import const, inline, micropython, ptr16, ptr32

COST_SHIFT = const(24)  # a queued message carries the bytes that it adds to its output's backlog
_SHORT_QUEUE = const(32)


@inline
def has_memory(box: ptr32, lane: ptr32) -> bool:
    """The last eighth of the pool is for short queues, and the last nodes are for release marks."""
    return box[Box.FREE_COUNT] > box[Box.SOURCE_COUNT] * box[Box.OUTPUT_COUNT] + (
        0 if lane[Lane.COUNT] < _SHORT_QUEUE else box[Box.NODE_COUNT] >> 3
    )


@inline
def take_node(box: ptr32, event: int, following: int) -> int:
    links = ptr16(box[Box.NEXT])
    node = box[Box.FREE]
    box[Box.FREE] = links[node]
    box[Box.FREE_COUNT] -= 1
    links[node] = following
    ptr32(box[Box.EVENTS])[node] = event
    return node


@inline
def free_node(box: ptr32, node: int) -> int:
    """Returns the node that followed it."""
    links = ptr16(box[Box.NEXT])
    following = links[node]
    links[node] = box[Box.FREE]
    box[Box.FREE] = node
    box[Box.FREE_COUNT] += 1
    return following


@inline
def append(box: ptr32, out: ptr32, lane: ptr32, event: int) -> None:
    node = take_node(box, event, 0)
    if lane[Lane.COUNT]:
        ptr16(box[Box.NEXT])[lane[Lane.LAST]] = node
    else:
        lane[Lane.FIRST] = node
    lane[Lane.LAST] = node
    lane[Lane.COUNT] += 1
    out[Out.BLOCKED] |= lane[Lane.BIT]
    box[Box.BUSY] |= out[Out.BIT]


@micropython.viper
def enqueue(box: ptr32, lane: ptr32, event: int) -> None:
    append(box, ptr32(lane[Lane.OUT]), lane, event)


@inline
def first_event(box: ptr32, lane: ptr32) -> int:
    return ptr32(box[Box.EVENTS])[lane[Lane.FIRST]]


@inline
def drop_first(box: ptr32, out: ptr32, lane: ptr32) -> None:
    following = free_node(box, lane[Lane.FIRST])
    lane[Lane.FIRST] = following
    lane[Lane.COUNT] -= 1
    if not following:
        out[Out.BLOCKED] &= ~lane[Lane.BIT]


@micropython.viper
def mark_release(box: ptr32, lane: ptr32, mark: int) -> None:
    """Always succeeds: marks in a row become one, and the pool keeps a node for each lane."""
    events = ptr32(box[Box.EVENTS])
    if lane[Lane.COUNT] and events[lane[Lane.LAST]] <= Mark.PANIC:
        if mark == Mark.PANIC:
            events[lane[Lane.LAST]] = mark
        if lane[Lane.COUNT] == 1:
            lane[Lane.SWEEP] = 0
    else:
        enqueue(box, lane, mark)


@inline
def strike_out_message(events: ptr32, out: ptr32, node: int) -> None:
    out[Out.BACKLOG] -= events[node] >> COST_SHIFT
    events[node] = 0


@micropython.viper
def strike_out(box: ptr32, lane: ptr32, node: int) -> None:
    """Cancels one entry. `close_up` must follow."""
    events = ptr32(box[Box.EVENTS])
    if events[node] & 0xFF == SYSEX:
        lane[Lane.DUMPS] -= 1
        events[node] = 0
    else:
        strike_out_message(events, ptr32(lane[Lane.OUT]), node)


@micropython.viper
def close_up(box: ptr32, lane: ptr32) -> None:
    events = ptr32(box[Box.EVENTS])
    links = ptr16(box[Box.NEXT])
    kept = 0
    node = lane[Lane.FIRST]
    while node:
        if events[node]:
            kept = node
            node = links[node]
            continue
        node = free_node(box, node)
        lane[Lane.COUNT] -= 1
        if kept:
            links[kept] = node
        else:
            lane[Lane.FIRST] = node
    lane[Lane.LAST] = kept
    if not kept:
        ptr32(lane[Lane.OUT])[Out.BLOCKED] &= ~lane[Lane.BIT]


@inline
def others_wait(out: ptr32) -> bool:
    return out[Out.BLOCKED] & Blocked.WAITING != 0
