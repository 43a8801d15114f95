"""Allocates every record and ring once, and links them up."""

from array import array
from typing import Any

from fivepin_firmware.engine.encoder import STAGE_SIZE
from fivepin_firmware.engine.layout import SCRIPT_SLOTS, Blocked, Box, Kind, Lane, Out, Source
from fivepin_firmware.engine.mailbox import Mail
from fivepin_firmware.engine.memory import link, record, records
from fivepin_firmware.engine.pages import Page, Touched
from fivepin_firmware.engine.presets import apply_tables
from fivepin_firmware.engine.requests import REQUEST_SIZE
from fivepin_firmware.engine.router import MAX_ROUTES
from fivepin_firmware.engine.upkeep import UPKEEP_ROUND_US
from fivepin_firmware.portable import const
from fivepin_firmware.protocol import REASON_COUNT

_STAGED_BYTES = const(3)
SCRIPT_RING = const(512)
_REPLY_RING = const(1024)
# What fits a Pico: up to so many pairs, then queue nodes, pages, and SysEx bytes for a DIN and a USB source.
_SIZES = ((1, 1024, 192, 8192, 1024), (4, 3072, 768, 8192, 1024), (8, 2048, 416, 4096, 512))


class Engine:
    """`box`, `sources` and `outputs` are the records that the engine's functions take.

    With `packets` off, the USB output takes bytes like a DIN OUT, and there is no control cable.
    """

    def __init__(self, pairs: int, now: int, packets: bool = True) -> None:
        self.pairs = pairs
        self._keep: list[Any] = []  # under viper, a link does not keep its target alive
        self._tables: Any = None
        self.box = box = record(Box.SIZE)
        source_count = 2 * pairs + 1 + SCRIPT_SLOTS
        output_count = 2 * pairs + packets
        box[Box.PAIRS] = pairs
        box[Box.SOURCE_COUNT] = source_count
        box[Box.OUTPUT_COUNT] = output_count
        box[Box.DIN_MASK] = (1 << pairs) - 1
        box[Box.USB_MASK] = (1 << output_count) - (1 << pairs)
        box[Box.DEAF] = 1
        box[Box.UPKEEP_US] = UPKEEP_ROUND_US // (2 * pairs + 1)
        for field in (Box.NOW, Box.TICK_AT, Box.UPKEEP_AT, Box.SECOND_AT):
            box[field] = now
        nodes, pages, self._din_ring, self._usb_ring = next(row[1:] for row in _SIZES if pairs <= row[0])
        self._make_pools(nodes, pages)
        self.source_discards = [record(REASON_COUNT) for _ in range(source_count)]
        self.output_discards = [record(REASON_COUNT) for _ in range(output_count)]
        self.sources = [self._make_source(index) for index in range(source_count)]
        self.outputs = [self._make_output(index, packets) for index in range(output_count)]
        box[Box.SOURCES] = self._list_of(self.sources)
        box[Box.OUTPUTS] = self._list_of(self.outputs)
        self._make_lanes()

    def use_tables(self, tables: Any) -> None:
        self._tables = tables
        self.box[Box.TABLES] = link(tables)
        apply_tables(self.box)

    def _link(self, row: Any) -> Any:
        self._keep.append(row)
        return link(row)

    def _list_of(self, rows: list[Any]) -> Any:
        links = record(len(rows))
        for index, row in enumerate(rows):
            links[index] = link(row)
        return self._link(links)

    def _make_pools(self, nodes: int, pages: int) -> None:
        box = self.box
        links = array("H", range(1, nodes + 1))  # node 0 stands for none
        links[nodes - 1] = 0
        box[Box.NEXT] = self._link(links)
        box[Box.EVENTS] = self._link(record(nodes))
        box[Box.FREE] = 1
        box[Box.FREE_COUNT] = nodes - 1
        box[Box.NODE_COUNT] = nodes
        box[Box.PAGES_USED] = Page.SIZE  # and so does page 0
        box[Box.PAGES_END] = (pages + 1) * Page.SIZE
        box[Box.PAGES] = self._link(bytearray(box[Box.PAGES_END]))
        box[Box.TOUCHED] = self._link(record(Touched.SIZE))
        box[Box.MADE] = self._link(record(2 * MAX_ROUTES))
        self.packets = bytearray(64)
        self.request = bytearray(REQUEST_SIZE)
        self.monitor = record(Mail.SIZE)
        self.script_inbox = record(Mail.SIZE)
        box[Box.PACKETS] = link(self.packets)
        box[Box.REQUEST] = link(self.request)
        box[Box.MONITOR] = link(self.monitor)
        box[Box.SCRIPT_INBOX] = link(self.script_inbox)

    def _make_source(self, index: int) -> Any:
        kind = min(index // self.pairs, Kind.OWN)
        own_ring = _REPLY_RING if index == 2 * self.pairs else SCRIPT_RING
        ring = (self._din_ring, self._usb_ring, own_ring)[kind]
        source = record(Source.LANES + self.box[Box.OUTPUT_COUNT])
        source[Source.BOX] = link(self.box)
        source[Source.INDEX] = index
        source[Source.BIT] = 1 << index
        source[Source.KIND] = kind
        source[Source.RING] = self._link(bytearray(ring))
        source[Source.RING_MASK] = ring - 1
        source[Source.DISCARDS] = link(self.source_discards[index])
        if kind == Kind.OWN:
            source[Source.REACH] = (1 << 2 * self.pairs) - 1
        return source

    def _make_output(self, index: int, packets: bool) -> Any:
        out = record(Out.LANES + self.box[Box.SOURCE_COUNT])
        out[Out.BOX] = link(self.box)
        out[Out.INDEX] = index
        out[Out.BIT] = 1 << index
        out[Out.DISCARDS] = link(self.output_discards[index])
        out[Out.FREE_AT] = out[Out.SPOKE_AT] = self.box[Box.NOW]
        if index >= self.pairs:
            out[Out.BLOCKED] = Blocked.DEAF
        if index >= self.pairs and packets:
            out[Out.CABLE] = 0x100 | (index - self.pairs) << 4
        else:
            out[Out.STAGE] = self._link(bytearray(STAGE_SIZE))
            out[Out.DEPTH] = _STAGED_BYTES
        return out

    def _make_lanes(self) -> None:
        block, lanes = records(len(self.outputs) * (len(self.sources) + 1), Lane.SIZE)
        page_block, page_rows = records(len(self.outputs) * len(self.sources), 16, "H")
        self._keep += block, page_block
        for output, out in enumerate(self.outputs):
            express = next(lanes)
            express[Lane.OUT] = link(out)
            express[Lane.BIT] = Blocked.EXPRESS
            out[Out.EXPRESS] = link(express)
            for index, source in enumerate(self.sources):
                lane = next(lanes)
                lane[Lane.OUT] = link(out)
                lane[Lane.PAGES] = link(next(page_rows))
                lane[Lane.SOURCE] = link(source)
                lane[Lane.BIT] = 1 << index
                out[Out.LANES + index] = source[Source.LANES + output] = link(lane)
