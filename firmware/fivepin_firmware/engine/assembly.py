"""Allocates every record and ring once, and links them up."""

from __future__ import annotations

from typing import Any

from fivepin_firmware.engine.box import (
    Box,
    Lane,
    Out,
    Source,
    place_express,
    place_lane,
    place_output,
    place_source,
    set_time,
    shape_box,
)
from fivepin_firmware.engine.clock import start_clock
from fivepin_firmware.engine.counts import new_discards, start_counting
from fivepin_firmware.engine.encoder import STAGE_SIZE, make_stage, make_transfer, take_packets
from fivepin_firmware.engine.made import make_room_for_made
from fivepin_firmware.engine.mailbox import make_mailboxes
from fivepin_firmware.engine.memory import reserve
from fivepin_firmware.engine.pages import Page, make_pages
from fivepin_firmware.engine.ports import SCRIPT_SLOTS, Ports, includes
from fivepin_firmware.engine.presets import apply_tables, outputs_ever_used, reach_everything
from fivepin_firmware.engine.queues import NODE_BYTES, make_nodes
from fivepin_firmware.engine.requests import make_request
from fivepin_firmware.engine.rings import BLOCK_BYTES, MOST_BLOCKS, give_ring, make_blocks
from fivepin_firmware.engine.sensing import start_keep_alive
from fivepin_firmware.engine.shaping.state import make_shaping
from fivepin_firmware.engine.table_format import Follows, Head
from fivepin_firmware.engine.ticks import Micros
from fivepin_firmware.engine.transmitter import free_wire_at
from fivepin_firmware.engine.upkeep import start_upkeep
from fivepin_firmware.engine.voices import Voice, make_voices
from fivepin_firmware.engine.work import Blocked, block
from fivepin_firmware.portable import const, start_up
from fivepin_firmware.protocol import REASON_COUNT
from fivepin_firmware.records import Tables, size_of

SCRIPT_RING = const(512)
_REPLY_RING = const(1024)
PRESETS_RING = const(1024)
_CABLE_RING = const(256)
_LENT_TO_CABLES = const(16 * 1024)
_LENT_TO_A_STREAM = const(768)
_VOICES = const(192)
_VOICES_OF_A_STREAM = const(64)
_PAGES_OF_A_STREAM = const(96)
_PORT_EXTRAS = const(4 * REASON_COUNT)
_BOX_EXTRAS = const(6400)  # the mailboxes, the router's results, a request and a transfer
# What fits a Pico: up to so many pairs, then queue nodes, pages, and SysEx bytes for a DIN source.
_SIZES = ((1, 1024, 192, 8192), (4, 3072, 448, 8192), (8, 2048, 416, 4096))


class Engine:
    """`box`, `sources` and `outputs` are the records that the functions of `door` take.

    With `packets` off, the USB output takes bytes like a DIN OUT, and there is no control cable.
    """

    @start_up
    def __init__(self, pairs: int, now: Micros, packets: bool = True) -> None:
        nodes, pages, din_ring = next(row[1:] for row in _SIZES if pairs <= row[0])
        rings = (
            [din_ring] * pairs
            + [_CABLE_RING] * pairs
            + [_REPLY_RING, PRESETS_RING]
            + [SCRIPT_RING] * SCRIPT_SLOTS
        )
        shares = [1 + ring // BLOCK_BYTES for ring in rings]  # a dump seldom starts where a block does
        to_lend = (_LENT_TO_CABLES if packets else _LENT_TO_A_STREAM) // BLOCK_BYTES
        voices = _VOICES if packets else _VOICES_OF_A_STREAM
        pages = pages if packets else _PAGES_OF_A_STREAM
        sources, outputs = len(rings), 2 * pairs + packets
        reserve(
            size_of(Box)
            + _BOX_EXTRAS
            + sources * (size_of(Source) + _PORT_EXTRAS + MOST_BLOCKS)
            + outputs * (size_of(Out) + _PORT_EXTRAS + 2 * size_of(Lane))
            + nodes * NODE_BYTES
            + (pages + 1) * size_of(Page)
            + (voices + 1) * size_of(Voice)
            + pairs * STAGE_SIZE
            + (sum(shares) + to_lend) * (BLOCK_BYTES + 1)
        )
        self.pairs = pairs
        self._tables: Any = None  # on a board, a link does not keep them alive
        self.load_shaping: Any = lambda: None  # for a back end that keeps that code out of RAM till then
        self.box = box = Box()
        shape_box(box, pairs, sources, outputs)
        set_time(box, now)
        make_nodes(box, nodes)
        make_pages(box, pages)
        make_blocks(box, sum(shares), to_lend)
        make_transfer(box)
        make_room_for_made(box)
        make_voices(box, voices)
        make_mailboxes(box)
        make_request(box)
        start_clock(box)
        start_upkeep(box)
        self._no_lane = Lane()
        self.sources: list[Source] = [self._make_source(index, share) for index, share in enumerate(shares)]
        self.outputs: list[Out] = [self._make_output(index, packets) for index in range(outputs)]
        self._connect(2 * pairs, (1 << outputs) - 1)

    def use_tables(self, tables: Any) -> None:
        words = Tables(tables)
        if Head.at(words, 0).follows & Follows.EXTRAS:
            self.load_shaping()
            make_shaping(self.box)
        for index in range(len(self.sources)):
            self._connect(index, outputs_ever_used(self.sources[index], words))
        apply_tables(self.box, words)
        self._tables = tables

    def _connect(self, index: int, outputs: Ports) -> None:
        """A lane takes RAM from when a setup first has a route along it."""
        source: Source = self.sources[index]
        for out in self.outputs:
            if includes(outputs, out.index) and source.lanes[out.index] is self._no_lane:
                place_lane(Lane(), source, out)

    @start_up
    def _make_source(self, index: int, share: int) -> Source:
        source = Source()
        place_source(self.box, source, index, self._no_lane)
        give_ring(source, share)
        start_counting(source.counts, new_discards())
        if index >= 2 * self.pairs:
            reach_everything(source)
        return source

    @start_up
    def _make_output(self, index: int, packets: bool) -> Out:
        out = Out()
        place_output(self.box, out, index, self._no_lane)
        place_express(out, Lane())
        start_counting(out.counts, new_discards())
        free_wire_at(out, self.box.now)
        start_keep_alive(out)
        if index >= self.pairs:
            block(out, Blocked.DEAF)
        if index >= self.pairs and packets:
            take_packets(out, index - self.pairs)
        else:
            make_stage(out)
        return out
