"""The USB side: packets both ways, the hold-off, and a computer that comes, goes or stops reading."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.counts import discard
from fivepin_firmware.engine.dumps import cut_dump
from fivepin_firmware.engine.encoder import MAX_PACKETS, close_transfer, empty_transfer, has_room, put_message
from fivepin_firmware.engine.intake import receive_bytes
from fivepin_firmware.engine.mailbox import MAIL_CAPACITY
from fivepin_firmware.engine.merger import refill
from fivepin_firmware.engine.midi import is_realtime
from fivepin_firmware.engine.ports import Ports, includes
from fivepin_firmware.engine.presets import follow_computer
from fivepin_firmware.engine.queues import drop_first, first_entry, has_plenty
from fivepin_firmware.engine.release import cut_off, give_up_queue
from fivepin_firmware.engine.requests import receive_request_bytes
from fivepin_firmware.engine.rings import is_in_oldest_block, ring_is_full
from fivepin_firmware.engine.sensing import disarm_sensing
from fivepin_firmware.engine.ticks import Micros, since
from fivepin_firmware.engine.work import Blocked, Refill, block, let_sleep, unblock, wake
from fivepin_firmware.portable import const, inline, micropython
from fivepin_firmware.protocol import BAD_PACKET, NO_COMPUTER
from fivepin_firmware.records import Bytes, Record

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box, Out, Source

_LONG_QUEUE = const(128)
_READING_TIMEOUT_US = const(60_000)
_SCRIPTS_BIT = const(1 << 20)  # in `held_for`, beyond the outputs


class Computer(Record):
    """The other end of the USB cable."""

    present: bool
    offered: bool  # whether it has yet to take a transfer
    offered_at: Micros
    deaf: bool = True  # whether what is for it is being dropped
    held_for: Ports  # the outputs for which it is held off
    first_cable: int  # of the last transfer


@inline
def packet_length(code: int) -> int:
    return 1 if code == 5 or code == 15 else 2 if code & 11 == 2 or code | 1 == 13 else 3


@micropython.viper
def must_wait(source: Source, realtime: bool) -> bool:
    """Whether the computer has to be held off before this cable takes more."""
    box = source.box
    plenty = has_plenty(box)
    limit = _LONG_QUEUE if plenty else 2
    full = ring_is_full(source)
    held_for = 0
    if source.routes.scripts and box.mail.scripts.waiting > MAIL_CAPACITY >> 3:
        held_for = _SCRIPTS_BIT
    outputs = source.routes.reach
    output = 0
    while outputs:
        if outputs & 1:
            lane = source.lanes[output]
            out = lane.out
            if realtime:
                if out.express.queue.length + lane.cues.behind >= limit:
                    held_for |= out.bit
            elif not out.gate.blocked & Blocked.DEAF and (
                lane.queue.length - (lane.reader.dumps if plenty else 0) >= limit
                or (full and lane.reader.dumps and is_in_oldest_block(source, lane.reader.cursor))
            ):
                held_for |= out.bit
        outputs >>= 1
        output += 1
    box.computer.held_for = held_for
    return held_for != 0


@micropython.viper
def receive_packet(box: Box, packets: Bytes, at: int) -> bool:
    """False if there is no room for it yet: offer the same packet again."""
    cable = packets[at] >> 4
    code = packets[at] & 15
    pairs = box.pairs
    if code < 2 or cable > pairs:
        if packets[at] | packets[at + 1] | packets[at + 2] | packets[at + 3]:  # else it is padding
            discard(box.sources[pairs + cable if cable < pairs else pairs].counts, BAD_PACKET)
        return True
    end = at + 1 + packet_length(code)
    if cable == pairs:
        return receive_request_bytes(box, packets, at + 1, end)
    source = box.sources[pairs + cable]
    if must_wait(source, end == at + 2 and is_realtime(packets[at + 1])):
        return False
    receive_bytes(source, packets, at + 1, end)
    return True


@inline
def send_step(box: Box, out: Out, holds_realtime: int) -> int:
    """The next thing that waits for a cable with room. Returns a `Refill`."""
    if out.gate.blocked & (Blocked.EXPRESS | holds_realtime) != Blocked.EXPRESS:
        return refill(out)
    put_message(out, first_entry(box, out.express))
    drop_first(box, out, out.express)
    return Refill.DONE


@micropython.viper
def fill_packets(box: Box) -> None:
    """Fills the next transfer from the queues. The cables take turns to be first."""
    pairs = box.pairs
    cable = box.computer.first_cable + 1 if box.computer.first_cable < pairs else 0
    box.computer.first_cable = cable
    steps = MAX_PACKETS  # a release takes steps that send nothing
    while box.work.busy >> pairs:
        if includes(box.work.busy, pairs + cable):
            out = box.outputs[pairs + cable]
            if not (steps and has_room(box, out)):
                return
            steps -= 1
            outcome = send_step(box, out, Blocked.DEAF)
            if outcome == Refill.IDLE or not out.gate.blocked:
                let_sleep(box, out.bit)
        cable = cable + 1 if cable < pairs else 0


@inline
def wait_for_computer(box: Box) -> None:
    box.computer.offered = True
    box.computer.offered_at = box.now


@inline
def offer_transfer(box: Box) -> None:
    """Nothing is added until the computer has taken it, so a long pause leaves only one old transfer."""
    close_transfer(box)
    wait_for_computer(box)


@inline
def excuse_computer(box: Box) -> None:
    box.computer.offered_at = box.now


@micropython.viper
def stop_sending(box: Box) -> None:
    """Drops what waits for the computer. When it reads again, it first hears the end of what was sounding."""
    for output in range(box.pairs, box.output_count):
        out = box.outputs[output]
        if not out.gate.blocked & Blocked.DEAF:
            block(out, Blocked.DEAF)
            cut_dump(out)
            if out.gate.blocked & Blocked.EXPRESS:
                give_up_queue(out.express, NO_COMPUTER)
            for index in range(box.source_count):
                lane = out.lanes[index]
                if lane.queue.length or lane.pages.ever or lane.cues.queued:
                    give_up_queue(lane, NO_COMPUTER)
    box.computer.deaf = True


@inline
def time_computer(box: Box) -> None:
    computer = box.computer
    if computer.offered and not computer.deaf and since(box.now, computer.offered_at) >= _READING_TIMEOUT_US:
        stop_sending(box)


@micropython.viper
def _resume_sending(box: Box) -> None:
    for output in range(box.pairs, box.output_count):
        unblock(box.outputs[output], Blocked.DEAF)
    wake(box, box.usb_outputs)
    box.computer.deaf = False


@inline
def transfer_taken(box: Box) -> None:
    empty_transfer(box)
    box.computer.offered = False
    if box.computer.deaf and box.computer.present:
        _resume_sending(box)


@micropython.viper
def computer_arrived(box: Box) -> None:
    """It has configured the box, or has woken up."""
    if not box.computer.present:
        box.computer.present = True
        if not box.computer.offered:
            _resume_sending(box)
        follow_computer(box)


@micropython.viper
def computer_left(box: Box) -> None:
    """USB is reset or suspended."""
    if box.computer.present:
        box.computer.present = False
        box.computer.held_for = 0
        stop_sending(box)
        for index in range(box.pairs, box.port_count):
            disarm_sensing(box.sources[index])
            cut_off(box.sources[index])
        follow_computer(box)
