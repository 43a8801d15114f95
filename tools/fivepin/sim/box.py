"""The simulator's back end: the firmware's own engine and control code, on a virtual clock.

The processor is taken to be infinitely fast, so delays here are those of the wires and the queues alone.
"""

import heapq
import itertools
from array import array
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fivepin.board.model import Board, output_names, source_names
from fivepin.setup.compiler import compile_setup, default_tables
from fivepin.setup.model import Setup
from fivepin.setup.slots import sealed_slot
from fivepin.sim.hangs import HangWatch
from fivepin.sim.stopwatch import Stopwatch
from fivepin.sim.wires import LINE_BREAK, RECEIVED_AFTER_US, TRANSFER_US, DinCable, MemoryFlash, to_packets
from fivepin_firmware.control.device import Device
from fivepin_firmware.control.server import Server
from fivepin_firmware.engine import computer as usb
from fivepin_firmware.engine.assembly import Engine
from fivepin_firmware.engine.clock import clock_is_due, tick
from fivepin_firmware.engine.encoder import STAGE_SIZE
from fivepin_firmware.engine.intake import hurry, receive, receive_fault
from fivepin_firmware.engine.layout import Blocked, Box, Chore, Out, Parse, Source
from fivepin_firmware.engine.midi import TICK
from fivepin_firmware.engine.ticks import BYTE_US, TICKS_HALF, TICKS_MASK
from fivepin_firmware.engine.transmitter import byte_loaded, load_time, next_byte
from fivepin_firmware.engine.upkeep import UPKEEP_ROUND_US, upkeep
from fivepin_firmware.protocol import LINE_FAULT, REASONS

_ASK_AGAIN_US = 50  # for an output that waits on one of the engine's own timers
_NEVER = 1 << 62
_PASSING = Blocked.CLAIMED | Blocked.DUMPING | Blocked.RESTING | Blocked.DUMP_ENDED | Blocked.EXPRESS


@dataclass(frozen=True)
class Counts:
    messages: int
    bytes: int
    discards: dict[str, int]


class SimBox:
    """Times are microseconds since power-on. `timer_start` is what the box's own timer reads then."""

    def __init__(
        self,
        board: Board,
        setup: Setup | None = None,
        computer: bool = True,
        on_output: Callable[[str, int, int], None] | None = None,
        *,
        flash: MemoryFlash | None = None,
        timer_start: int = 0,
    ) -> None:
        self.board = board
        self.now = 0
        self.flash = flash or MemoryFlash(sealed_slot(compile_setup(setup, board.pairs)) if setup else b"")
        self.engine = Engine(board.pairs, timer_start & TICKS_MASK)
        identity = {"board": board.name, "runtime": "simulator", "serial": "SIMULATED"}
        self.device = Device(self.engine, self.flash, array("H", default_tables(board.pairs)), identity)
        self.device.watch_script = HangWatch().watch_script
        self.device.start()
        self.device.run_scripts()
        self._server = Server(self.device)
        self._box = self.engine.box
        self._box[Box.SLACK] = 1  # so that gaps hold against the nominal 320 µs, too
        self._timer_start = timer_start
        self._sources = source_names(board.pairs)
        self._outputs = [*output_names(board.pairs), "control"]
        self._heard: dict[str, list[tuple[int, int]]] = defaultdict(list)
        self._on_output = on_output or (lambda port, when, byte: self._heard[port].append((when, byte)))
        self._cables = [DinCable() for _ in range(board.pairs)]
        self._from_computer: list[tuple[int, int, bytes]] = []  # a heap: all cables share one endpoint
        self._cable_free_at: dict[int, int] = defaultdict(int)
        self._serial = itertools.count()
        self._transfer_size = 0
        self._transfer_at = _NEVER
        self._reading = True
        self._upkeep_at = 0
        self._stopwatch: Stopwatch | None = None
        self.set_computer(computer)

    @property
    def measure_delays(self) -> bool:
        return self._stopwatch is not None

    @measure_delays.setter
    def measure_delays(self, wanted: bool) -> None:
        if wanted and not self._stopwatch:
            self._stopwatch = Stopwatch(self.engine)

    def send(self, port: str, data: bytes, at: int = 0) -> int:
        """From `in1`…, `usb1`… or `control`. Returns when the last DIN byte ends."""
        at = max(at, self.now)
        if port.startswith("in"):
            return self._cables[self._sources.index(port)].send(data, at)
        cable = self._outputs.index(port) - self.board.pairs
        self._cable_free_at[cable] = at = max(at, self._cable_free_at[cable])
        return self.send_packets(b"".join(to_packets(cable, data)), at)

    def send_packets(self, packets: bytes, at: int = 0) -> int:
        for start in range(0, len(packets), 4):
            heapq.heappush(
                self._from_computer, (max(at, self.now), next(self._serial), packets[start : start + 4])
            )
        return max(at, self.now)

    def line_break(self, port: str, at: int = 0) -> int:
        return self._cables[self._sources.index(port)].send([LINE_BREAK], max(at, self.now))

    def set_reading(self, reading: bool) -> None:
        """Off, the computer takes no transfer, as when no program has the port open."""
        self._reading = reading
        self._transfer_at = self.now + TRANSFER_US if reading and self._transfer_size else _NEVER

    def set_computer(self, present: bool) -> None:
        if present:
            usb.computer_arrived(self._box)
        else:
            usb.computer_left(self._box)
            usb.transfer_taken(self._box)
            self._transfer_size, self._transfer_at = 0, _NEVER
            self._from_computer.clear()
            self._cable_free_at.clear()

    def take(self, port: str) -> list[tuple[int, int]]:
        return self._heard.pop(port, [])

    def source_counts(self, name: str) -> Counts:
        index = self._sources.index(name)
        source = self.engine.sources[index]
        return Counts(
            source[Source.MESSAGES], source[Source.BYTES], _named(self.engine.source_discards[index])
        )

    def output_counts(self, name: str) -> Counts:
        index = self._outputs.index(name)
        out = self.engine.outputs[index]
        return Counts(out[Out.MESSAGES], out[Out.BYTES], _named(self.engine.output_discards[index]))

    def delays(self, output: str) -> list[tuple[int, int]]:
        return self._stopwatch.delays[self._outputs.index(output)] if self._stopwatch else []

    def run(self, until: int) -> None:
        self._run(until, stop_when_quiet=False)

    def run_until_quiet(self, limit: int) -> bool:
        """Until all that was sent has been dealt with, or until the time `limit`."""
        return self._run(limit, stop_when_quiet=True)

    def _run(self, until: int, stop_when_quiet: bool) -> bool:
        while True:
            following = self._step()
            if stop_when_quiet and self._is_quiet():
                return True
            if following > until:
                self._set_time(max(until, self.now))
                return False
            self._set_time(following)

    def _set_time(self, now: int) -> None:
        self.now = now
        self._box[Box.NOW] = (now + self._timer_start) & TICKS_MASK

    def _time_of(self, ticks: int) -> int:
        return int(self.now + ((ticks - self._box[Box.NOW] + TICKS_HALF) & TICKS_MASK) - TICKS_HALF)

    def _is_quiet(self) -> bool:
        if self._from_computer or self._box[Box.CHORES] or any(cable.arriving for cable in self._cables):
            return False
        if self._transfer_at != _NEVER:
            return False
        return not any(
            out[Out.HEAD] != out[Out.TAIL]
            or (not out[Out.BLOCKED] & Blocked.DEAF and out[Out.BLOCKED] & ~_PASSING)
            or (out[Out.BLOCKED] & (Blocked.DUMPING | Blocked.EXPRESS) and self._box[Box.BUSY] & out[Out.BIT])
            for out in self.engine.outputs
        )

    def _step(self) -> int:
        """Does what is due now, and returns when something next is."""
        box, now = self._box, self.now
        if self._transfer_at <= now:
            self._deliver_transfer()
        following = self._take_in()
        if now >= self._upkeep_at:
            self._upkeep_at = now + UPKEEP_ROUND_US
            for _ in self._sources:
                upkeep(box)
        if box[Box.BUSY] & box[Box.DIN_MASK]:
            following = min(following, self._feed_wires())
        if not box[Box.OFFERED] and box[Box.COMPUTER]:
            following = min(following, self._fill_transfer())
        if self._from_computer:
            held = self._from_computer[0][0] <= now
            following = min(following, now + BYTE_US if held else self._from_computer[0][0])
        return min(following, self._upkeep_at, self._transfer_at, self._time_of(box[Box.TICK_AT]))

    def _take_in(self) -> int:
        box, now, following = self._box, self.now, _NEVER
        self._note_origin(now)
        if clock_is_due(box):
            tick(box)
        for cable, source in zip(self._cables, self.engine.sources, strict=False):
            if cable.arriving and cable.arriving[0][0] <= now:
                self._note_origin(now - RECEIVED_AFTER_US)
                self._receive_byte(source, cable.arriving.popleft()[1])
            if cable.arriving:
                following = min(following, cable.arriving[0][0])
        while self._from_computer and self._from_computer[0][0] <= now:
            sent_at, _, packet = self._from_computer[0]
            self._note_origin(sent_at)
            if box[Box.COMPUTER] and not usb.receive_packet(box, packet, 0):  # type: ignore[arg-type]
                break
            heapq.heappop(self._from_computer)
            if box[Box.CHORES]:
                self._do_chores()
        if box[Box.CHORES]:
            self._do_chores()
        if self._stopwatch:
            self._stopwatch.receiving = False
        return following

    def _note_origin(self, origin: int) -> None:
        if self._stopwatch:
            self._stopwatch.origin, self._stopwatch.receiving = origin, True

    def _receive_byte(self, source: Any, byte: int) -> None:
        source[Source.BYTES] += 1
        if byte == LINE_BREAK:
            receive_fault(source, LINE_FAULT)
            return
        receive(source, byte)
        if source[Parse.PARTIAL]:
            hurry(source)

    def _do_chores(self) -> None:
        if self._box[Box.CHORES] & Chore.REQUEST:
            self._server.answer()
        self._box[Box.CHORES] &= Chore.SCRIPTS
        while self._box[Box.CHORES] and self.device.run_scripts():
            pass

    def _feed_wires(self) -> int:
        box, now, following = self._box, self.now, _NEVER
        for index in range(self.board.pairs):
            out = self.engine.outputs[index]
            while box[Box.BUSY] >> index & 1:
                due = self._time_of(load_time(box, out, 0))
                if due <= now and (byte := next_byte(box, out)) >= 0:
                    byte_loaded(out, box[Box.NOW])
                    self._on_output(self._outputs[index], now, byte)
                    if watch := self._stopwatch:
                        staged = out[Out.STAGE].origins[(out[Out.TAIL] - 1) & (STAGE_SIZE - 1)]
                        watch.left(index, now, byte, watch.origin if byte >= TICK else staged)
                elif box[Box.BUSY] >> index & 1:
                    following = min(following, due if due > now else now + _ASK_AGAIN_US)
                    break
        return following

    def _fill_transfer(self) -> int:
        box = self._box
        if box[Box.BUSY] & box[Box.USB_MASK]:
            usb.fill_packets(box)
        if box[Box.PACKET_COUNT]:
            self._transfer_size = 4 * box[Box.PACKET_COUNT]
            usb.offer_transfer(box)
            self.set_reading(self._reading)
            return _NEVER
        return self.now + _ASK_AGAIN_US if box[Box.BUSY] & box[Box.USB_MASK] else _NEVER

    def _deliver_transfer(self) -> None:
        packets = self._box[Box.PACKETS]
        for at in range(0, self._transfer_size, 4):
            output = self.board.pairs + (packets[at] >> 4)
            for byte in packets[at + 1 : at + 1 + usb.packet_length(packets[at] & 15)]:
                self._on_output(self._outputs[output], self.now, byte)
                if self._stopwatch:
                    self._stopwatch.left(output, self.now, byte, packets.origins[at])
        self._transfer_size, self._transfer_at = 0, _NEVER
        usb.transfer_taken(self._box)


def _named(discards: list[int]) -> dict[str, int]:
    return {reason: count for reason, count in zip(REASONS, discards, strict=True) if count}
