"""The fields of the engine's records. Fields that every byte touches come first: those are cheapest."""

from fivepin_firmware.portable import const

SCRIPT_SLOTS = const(4)


class Parse:
    """A parser. A source starts with one."""

    EXPECT = const(0)  # what a data byte would be
    STATUS = const(1)
    PARTIAL = const(2)  # the unfinished message, or 0
    AFTER = const(3)  # EXPECT once it is finished
    SIZE = const(4)


class Source:
    """DIN INs, then USB cables, then the box's own clock, then one for each script."""

    BOX = const(4)
    BIT = const(5)
    KIND = const(6)
    PLAIN = const(7)  # the outputs, if its channel messages need no look-up and no special care
    ROUTING = const(8)  # where its routes are in the tables; 0 while it is muted
    MESSAGES = const(9)
    BYTES = const(10)
    RING = const(11)  # its SysEx data, stored once for all outputs
    RING_MASK = const(12)
    WRITTEN = const(13)
    DUMP_OUTPUTS = const(14)
    INDEX = const(15)
    SELECT = const(16)  # the status byte that picks a preset, or 0
    WATCHED = const(17)
    REACH = const(18)  # every output that its routes lead to
    SCRIPTS = const(19)  # the script slots that it feeds
    SIGNATURE = const(20)  # of its routes
    RELEASED_AT = const(21)  # MESSAGES at its last release
    SENSING = const(22)
    SEEN_BYTES = const(23)
    HEARD_AT = const(24)
    TICKS = const(25)  # since its last Start
    TICKING = const(26)
    TICKED_AT = const(27)
    DISCARDS = const(28)
    LANES = const(29)  # one for each output


class Kind:
    DIN = const(0)
    USB = const(1)
    OWN = const(2)


class Lane:
    """The way from one source to one output: what waits on it, and what it has left sounding."""

    PAGES = const(0)  # for each channel its page, or 0
    OUT = const(1)
    BIT = const(2)  # its source's
    REFUSED = const(3)  # a list of the keys whose note-ons were turned away
    FIRST = const(4)  # its queue
    LAST = const(5)
    COUNT = const(6)
    SOURCE = const(7)
    PRIORITY = const(8)
    DUMPS = const(9)  # SysEx messages queued or under way
    CURSOR = const(10)  # in its source's ring
    CUES = const(11)  # Song Positions and Selects that have not left yet
    BEHIND = const(12)  # real-time bytes that wait behind them
    SWEEP = const(13)  # how far a release has got
    STARTED = const(14)  # the serial number of its Start, until it ticks
    HAS_PAGES = const(15)
    SIZE = const(16)


class Out:
    """DIN OUTs, then USB cables, then the control cable."""

    BOX = const(0)
    BIT = const(1)
    BLOCKED = const(2)
    CABLE = const(3)  # 0 if it takes bytes; if it takes packets, 0x100 | cable << 4
    STAGE = const(4)  # bytes that are committed to the wire
    HEAD = const(5)
    TAIL = const(6)
    DEPTH = const(7)  # it takes no further message while this many are staged
    RUNNING = const(8)
    RUNNING_MASK = const(9)  # 0 switches running status off
    CHANNEL_AT = const(10)
    CLAIM = const(11)  # the bit of the source whose message is leaving while it still arrives
    CLAIMED_AT = const(12)
    EARLY = const(13)  # that message so far
    AHEAD = const(14)  # and how many of its bytes are dealt with
    EXPRESS = const(15)  # a lane for real-time bytes
    TURN = const(16)
    MESSAGES = const(17)
    BYTES = const(18)
    FREE_AT = const(19)  # the end of the last byte given to the wire
    BYTE_GAP = const(20)
    WATCHED = const(21)
    CURRENT = const(22)  # the lane whose SysEx or cue is leaving
    PACKET = const(23)  # SysEx bytes that do not fill a packet yet
    PACKET_FILL = const(24)
    BACKLOG = const(25)  # wire bytes waiting from sources that cannot be held off
    LAST_QUEUED = const(26)
    THIN_AT = const(27)
    REFUSE_AT = const(28)
    GRACE = const(29)  # backlog that a stall of the box itself has caused
    CLOCK_OWNER = const(30)
    CLOCK_AT = const(31)
    STARTS = const(32)
    OWNERS_START = const(33)
    CODE_OWNER = const(34)
    CODE_AT = const(35)
    SYSEX_GAP = const(36)
    REST_UNTIL = const(37)
    STARVED = const(38)  # 1 + where its SysEx ran dry with others waiting, or 0
    STARVED_AT = const(39)
    SENSING = const(40)
    SEEN_BYTES = const(41)
    SPOKE_AT = const(42)
    OVERLOADED = const(43)
    OVERLOADED_AT = const(44)
    INDEX = const(45)
    DISCARDS = const(46)
    LANES = const(47)  # one for each source


class Blocked:
    """Why a message cannot go straight out."""

    WAITING = const(0x1FFFFF)  # a bit for each source with something queued
    CLAIMED = const(1 << 21)
    DUMPING = const(1 << 22)
    DUMP_ENDED = const(1 << 23)
    RESTING = const(1 << 24)
    CUED = const(1 << 25)
    DEAF = const(1 << 26)  # no computer is reading
    EXPRESS = const(1 << 27)  # real-time bytes go first


class Box:
    NOW = const(0)
    BUSY = const(1)  # a bit for each output that may have something to send
    TABLES = const(2)
    PAGES = const(3)
    EVENTS = const(4)  # the queues' nodes
    NEXT = const(5)
    FREE = const(6)
    FREE_COUNT = const(7)
    PACKETS = const(8)  # the next transfer to the computer
    PACKET_COUNT = const(9)
    DIN_MASK = const(10)
    USB_MASK = const(11)  # with the control cable
    MADE = const(12)  # what the router made of the last message
    SOURCES = const(13)
    OUTPUTS = const(14)
    SOURCE_COUNT = const(15)
    OUTPUT_COUNT = const(16)
    PAIRS = const(17)
    CHORES = const(18)  # work for code that is too slow for the MIDI loop
    TICK_AT = const(19)
    UPKEEP_AT = const(20)
    TRANSPORT = const(21)  # the box's own Start, Stop and Continue, until there is room for them
    HELD_FOR = const(22)  # the outputs for which the computer is held off
    RANKED = const(23)  # whether any route has a priority
    NODE_COUNT = const(24)
    SLACK = const(25)  # how long after it is loaded a byte may start
    SECOND_AT = const(26)
    OFFERED = const(27)  # whether the computer has yet to take a transfer
    OFFERED_AT = const(28)
    UPKEEP_PORT = const(29)
    UPKEEP_US = const(30)
    PAGES_USED = const(31)
    PAGES_END = const(32)
    PRESET = const(33)
    FIRST_CABLE = const(34)
    COMPUTER = const(35)
    COMPUTER_PRESET = const(36)
    TEMPO = const(37)  # hundredths of a beat a minute
    TICK_FRACTION = const(38)
    PLAYING = const(39)
    TAPS = const(40)
    TAPPED_AT = const(41)
    TAP_PERIOD = const(42)
    STALLED_AT = const(43)
    TOUCHED = const(44)  # channels and outputs in use, kept where a reset spares them
    MONITOR = const(45)
    WATCHING = const(46)
    WATCHED_AT = const(47)
    MUTED = const(48)
    SCRIPT_INBOX = const(49)
    REQUEST = const(50)
    SECONDS = const(51)
    SETUP_REJECTED = const(52)  # for the panel to show
    DEAF = const(53)  # whether what is for the computer is being dropped
    REQUEST_LENGTH = const(54)
    SIZE = const(55)


class Chore:
    REQUEST = const(1)
    SCRIPTS = const(2)
    SETTLED = const(4)  # the box has run for ten seconds


class Mark:
    """Entries of a queue that are not messages."""

    RELEASE = const(1)
    PANIC = const(2)
