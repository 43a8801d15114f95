"""The four records that hold all the others. Each part stands in the file of its job."""

from __future__ import annotations

from fivepin_firmware.engine.alarm import Alarm
from fivepin_firmware.engine.backlog import Backlog, Stall
from fivepin_firmware.engine.claims import Claim
from fivepin_firmware.engine.clock import Clock
from fivepin_firmware.engine.computer import Computer
from fivepin_firmware.engine.counts import Counts
from fivepin_firmware.engine.dumps import Dumping, DumpReader, DumpWriter
from fivepin_firmware.engine.echoes import Echo
from fivepin_firmware.engine.encoder import Packing, RunningStatus, Stage, Transfer
from fivepin_firmware.engine.loops import Probe
from fivepin_firmware.engine.made import Made
from fivepin_firmware.engine.mailbox import Mailboxes
from fivepin_firmware.engine.merger import Turn
from fivepin_firmware.engine.overload import Refusals
from fivepin_firmware.engine.pages import LanePages, OutPages, Pages
from fivepin_firmware.engine.parser import ParserState
from fivepin_firmware.engine.pauses import Pause
from fivepin_firmware.engine.ports import MOST_OUTPUTS, MOST_SOURCES, Kind, Ports
from fivepin_firmware.engine.presets import ActivePreset, Rank, Routes
from fivepin_firmware.engine.pulse import Pulse
from fivepin_firmware.engine.queues import Nodes, Queue
from fivepin_firmware.engine.realtime import Cue, Cues, Owner, Starts
from fivepin_firmware.engine.release import LastRelease
from fivepin_firmware.engine.requests import Request
from fivepin_firmware.engine.rings import Blocks, Ring
from fivepin_firmware.engine.sensing import KeepAlive, Sensing
from fivepin_firmware.engine.shaping.state import Shaping
from fivepin_firmware.engine.sharing import Sharing
from fivepin_firmware.engine.tempo import Taps, Tempo
from fivepin_firmware.engine.ticks import Micros
from fivepin_firmware.engine.transmitter import Pacing, Wire
from fivepin_firmware.engine.transport import Transport
from fivepin_firmware.engine.undoing import Sweep
from fivepin_firmware.engine.upkeep import Upkeep
from fivepin_firmware.engine.voices import Voices
from fivepin_firmware.engine.watch import Watch, Watched
from fivepin_firmware.engine.work import Blocked, Gate, Work
from fivepin_firmware.portable import inline, micropython
from fivepin_firmware.records import Link, Links, Record, within

# In each record, what every byte touches comes first: the first 32 words take one instruction.


class Box(Record):
    """The whole engine."""

    now: Micros
    work: Work
    din_outputs: Ports
    usb_outputs: Ports  # with the control cable
    pairs: int
    port_count: int  # DIN and USB, in one direction
    source_count: int
    output_count: int
    nodes: Nodes
    transfer: Transfer
    pages: Pages
    preset: ActivePreset
    computer: Computer
    pacing: Pacing
    blocks: Blocks
    alarm: Alarm
    upkeep: Upkeep
    made: Made
    voices: Voices
    probe: Probe
    shaping: Shaping
    clock: Clock
    transport: Transport
    mail: Mailboxes
    request: Request
    tempo: Tempo
    taps: Taps
    stall: Stall
    watch: Watch
    sources: Links[Source] = within(MOST_SOURCES)
    outputs: Links[Out] = within(MOST_OUTPUTS)


class Source(Record):
    """A DIN IN, a USB cable, the box's own clock, its presets or a script, in that order."""

    box: Link[Box]
    index: int
    bit: Ports
    kind: int
    parser: ParserState
    routes: Routes
    counts: Counts
    watched: Watched
    echo: Echo
    writer: DumpWriter
    ring: Ring
    pulse: Pulse
    sensing: Sensing
    last_release: LastRelease
    lanes: Links[Lane] = within(MOST_OUTPUTS)


class Out(Record):
    """A DIN OUT, a USB cable or the control cable, in that order."""

    box: Link[Box]
    index: int
    bit: Ports
    express: Link[Lane]  # for real-time bytes
    gate: Gate
    stage: Stage
    running: RunningStatus
    packing: Packing
    claim: Claim
    turn: Turn
    counts: Counts
    watched: Watched
    wire: Wire
    backlog: Backlog
    dump: Dumping
    cue: Cue
    clock: Owner
    starts: Starts
    time_code: Owner
    sharing: Sharing
    pages: OutPages
    pause: Pause
    keep_alive: KeepAlive
    lanes: Links[Lane] = within(MOST_SOURCES)


class Lane(Record):
    """The way from one source to one output: what waits on it, and what it has left sounding."""

    out: Link[Out]
    source: Link[Source]
    bit: Ports  # its source's
    queue: Queue
    refusals: Refusals
    rank: Rank
    sweep: Sweep
    pages: LanePages
    cues: Cues
    reader: DumpReader


@inline
def set_time(box: Box, now: Micros) -> None:
    box.now = now


@micropython.viper
def shape_box(box: Box, pairs: int, sources: int, outputs: int) -> None:
    box.pairs = pairs
    box.port_count = 2 * pairs
    box.source_count = sources
    box.output_count = outputs
    box.din_outputs = (1 << pairs) - 1
    box.usb_outputs = (1 << outputs) - (1 << pairs)


@micropython.viper
def place_source(box: Box, source: Source, index: int, no_lane: Lane) -> None:
    """`no_lane` stands wherever no route leads, and is always empty."""
    for output in range(box.output_count):
        source.lanes[output] = no_lane
    box.sources[index] = source
    source.box = box
    source.index = index
    source.bit = 1 << index
    source.kind = Kind.DIN if index < box.pairs else Kind.USB if index < box.port_count else Kind.OWN
    if index == box.port_count + 1:
        source.kind = Kind.PRESETS


@micropython.viper
def place_output(box: Box, out: Out, index: int, no_lane: Lane) -> None:
    for source in range(box.source_count):
        out.lanes[source] = no_lane
    box.outputs[index] = out
    out.box = box
    out.index = index
    out.bit = 1 << index


@micropython.viper
def place_express(out: Out, express: Lane) -> None:
    out.express = express
    express.out = out
    express.bit = Blocked.EXPRESS


@micropython.viper
def place_lane(lane: Lane, source: Source, out: Out) -> None:
    out.lanes[source.index] = lane
    source.lanes[out.index] = lane
    lane.out = out
    lane.source = source
    lane.bit = source.bit
