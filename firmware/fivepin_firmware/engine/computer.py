"""The USB side: packets both ways, the hold-off, and a computer that comes, goes or stops reading."""

from fivepin_firmware.engine.dumps import cut_dump, unread
from fivepin_firmware.engine.encoder import MAX_PACKETS, has_room, put_message
from fivepin_firmware.engine.intake import receive_bytes
from fivepin_firmware.engine.layout import Blocked, Box, Lane, Mark, Out, Source
from fivepin_firmware.engine.mailbox import Mail
from fivepin_firmware.engine.merger import Refill, refill
from fivepin_firmware.engine.midi import RESET, SYSEX, TICK
from fivepin_firmware.engine.ports import add_discards, discard_at_source, output_at, source_at
from fivepin_firmware.engine.presets import follow_computer
from fivepin_firmware.engine.queues import drop_first, first_event, free_node, mark_release
from fivepin_firmware.engine.release import cut_off
from fivepin_firmware.engine.requests import receive_request_bytes
from fivepin_firmware.portable import const, inline, micropython, ptr8, ptr32
from fivepin_firmware.protocol import BAD_PACKET, NO_COMPUTER, SENSING_OFF

_LONG_QUEUE = const(128)
_RING_MARGIN = const(64)
_SCRIPTS_BIT = const(1 << 20)  # in Box.HELD_FOR, beyond the outputs


@inline
def packet_length(code: int) -> int:
    return 1 if code == 5 or code == 15 else 2 if code & 11 == 2 or code | 1 == 13 else 3


@micropython.viper
def must_wait(source: ptr32, realtime: bool) -> bool:
    """Whether the computer has to be held off before this cable takes more."""
    box = ptr32(source[Source.BOX])
    limit = _LONG_QUEUE if box[Box.FREE_COUNT] > box[Box.NODE_COUNT] >> 1 else 2
    held_for = 0
    if source[Source.SCRIPTS] and ptr32(box[Box.SCRIPT_INBOX])[Mail.COUNT] > Mail.CAPACITY >> 3:
        held_for = _SCRIPTS_BIT
    outputs = source[Source.REACH]
    at = Source.LANES
    while outputs:
        if outputs & 1:
            lane = ptr32(source[at])
            out = ptr32(lane[Lane.OUT])
            if realtime:
                if ptr32(out[Out.EXPRESS])[Lane.COUNT] + lane[Lane.BEHIND] >= limit:
                    held_for |= out[Out.BIT]
            elif not out[Out.BLOCKED] & Blocked.DEAF and (
                lane[Lane.COUNT] >= limit
                or (
                    lane[Lane.DUMPS]
                    and unread(source, lane[Lane.CURSOR]) > source[Source.RING_MASK] - _RING_MARGIN
                )
            ):
                held_for |= out[Out.BIT]
        outputs >>= 1
        at += 1
    box[Box.HELD_FOR] = held_for
    return held_for != 0


@micropython.viper
def receive_packet(box: ptr32, packets: ptr8, at: int) -> bool:
    """False if there is no room for it yet: offer the same packet again."""
    cable = packets[at] >> 4
    code = packets[at] & 15
    pairs = box[Box.PAIRS]
    if code < 2 or cable > pairs:
        if packets[at] | packets[at + 1] | packets[at + 2] | packets[at + 3]:  # else it is padding
            discard_at_source(source_at(box, pairs + cable if cable < pairs else pairs), BAD_PACKET)
        return True
    end = at + 1 + packet_length(code)
    if cable == pairs:
        return bool(receive_request_bytes(box, packets, at + 1, end))
    source = source_at(box, pairs + cable)
    first = packets[at + 1]
    if must_wait(source, first >= TICK and first != RESET and end == at + 2):
        return False
    receive_bytes(source, packets, at + 1, end)
    return True


@micropython.viper
def fill_packets(box: ptr32) -> None:
    """Fills the next transfer from the queues. The cables take turns to be first."""
    pairs = box[Box.PAIRS]
    box[Box.FIRST_CABLE] = box[Box.FIRST_CABLE] + 1 if box[Box.FIRST_CABLE] < pairs else 0
    cable = box[Box.FIRST_CABLE]
    steps = MAX_PACKETS  # a release takes steps that send nothing
    while box[Box.BUSY] >> pairs:
        if box[Box.BUSY] >> (pairs + cable) & 1:
            out = output_at(box, pairs + cable)
            if not (steps and has_room(box, out)):
                return
            steps -= 1
            if out[Out.BLOCKED] & (Blocked.EXPRESS | Blocked.DEAF) == Blocked.EXPRESS:
                express = ptr32(out[Out.EXPRESS])
                put_message(out, first_event(box, express))
                drop_first(box, out, express)
            elif refill(out) == Refill.IDLE:
                box[Box.BUSY] &= ~out[Out.BIT]
            if not out[Out.BLOCKED]:
                box[Box.BUSY] &= ~out[Out.BIT]
        cable = cable + 1 if cable < pairs else 0


@inline
def offer_transfer(box: ptr32) -> None:
    """Nothing is added until the computer has taken it, so a long pause leaves only one old transfer."""
    box[Box.PACKET_COUNT] = MAX_PACKETS
    box[Box.OFFERED] = 1
    box[Box.OFFERED_AT] = box[Box.NOW]


@micropython.viper
def _give_up_queue(box: ptr32, lane: ptr32) -> None:
    """In one quick walk, since DIN is waiting. A panic that was on its way stays on its way."""
    out = ptr32(lane[Lane.OUT])
    events = ptr32(box[Box.EVENTS])
    mark = Mark.RELEASE
    dropped = 0
    node = lane[Lane.FIRST]
    while node:
        event = events[node]
        if event > Mark.PANIC:
            dropped += 1
            if event & 0xFF == SYSEX:
                lane[Lane.DUMPS] -= 1
        elif event > mark:
            mark = event
        node = free_node(box, node)
    add_discards(ptr32(out[Out.DISCARDS]), NO_COMPUTER, dropped)
    lane[Lane.FIRST] = 0
    lane[Lane.COUNT] = 0
    lane[Lane.CUES] = 0
    lane[Lane.BEHIND] = 0
    lane[Lane.SWEEP] = 0
    out[Out.BLOCKED] &= ~lane[Lane.BIT]
    if lane[Lane.HAS_PAGES] or mark == Mark.PANIC:
        mark_release(box, lane, mark)


@micropython.viper
def stop_sending(box: ptr32) -> None:
    """Drops what waits for the computer. When it reads again, it first hears the end of what was sounding."""
    for output in range(box[Box.PAIRS], box[Box.OUTPUT_COUNT]):
        out = output_at(box, output)
        blocked = out[Out.BLOCKED]
        if not blocked & Blocked.DEAF:
            out[Out.BLOCKED] = blocked & ~Blocked.CUED | Blocked.DEAF
            if blocked & Blocked.DUMPING:
                cut_dump(out)
            if blocked & Blocked.EXPRESS:
                _give_up_queue(box, ptr32(out[Out.EXPRESS]))
            for index in range(box[Box.SOURCE_COUNT]):
                lane = ptr32(out[Out.LANES + index])
                if lane[Lane.COUNT] or lane[Lane.HAS_PAGES] or lane[Lane.CUES]:
                    _give_up_queue(box, lane)
    box[Box.DEAF] = 1


@micropython.viper
def _resume_sending(box: ptr32) -> None:
    for output in range(box[Box.PAIRS], box[Box.OUTPUT_COUNT]):
        output_at(box, output)[Out.BLOCKED] &= ~Blocked.DEAF
    box[Box.BUSY] |= box[Box.USB_MASK]
    box[Box.DEAF] = 0


@inline
def transfer_taken(box: ptr32) -> None:
    box[Box.PACKET_COUNT] = 0
    box[Box.OFFERED] = 0
    if box[Box.DEAF] and box[Box.COMPUTER]:
        _resume_sending(box)


@micropython.viper
def computer_arrived(box: ptr32) -> None:
    """It has configured the box, or has woken up."""
    if not box[Box.COMPUTER]:
        box[Box.COMPUTER] = 1
        if not box[Box.OFFERED]:
            _resume_sending(box)
        follow_computer(box)


@micropython.viper
def computer_left(box: ptr32) -> None:
    """USB is reset or suspended."""
    if box[Box.COMPUTER]:
        box[Box.COMPUTER] = 0
        box[Box.HELD_FOR] = 0
        stop_sending(box)
        for index in range(box[Box.PAIRS], box[Box.PAIRS] << 1):
            source = source_at(box, index)
            source[Source.SENSING] = SENSING_OFF
            cut_off(source)
        follow_computer(box)
