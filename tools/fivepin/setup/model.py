"""A checked setup. Port names are in their plain form (`in1`, `usb2`, `out3`, `clock`)."""

from dataclasses import dataclass, field

from fivepin.reading.document import MAX_FILE_BYTES as MAX_FILE_BYTES
from fivepin_firmware.engine import clock, layout, router

FORMAT_VERSION = 1  # the optional top-level `version` of a setup file
MAX_PRESETS = 128
MAX_ROUTES = router.MAX_ROUTES  # in one preset, the shared ones included
MAX_SCRIPTS = layout.SCRIPT_SLOTS  # routes with a script in one preset
MAX_SCRIPT_BYTES = 16 * 1024
EFFECT_PREFIX = "effect:"  # of an effect's file, which no file of the user's can have
MAX_PRIORITY = 7
MAX_CLOCK_DIVIDER = 96
MAX_SYSEX_GAP_MS = 5000
MAX_BYTE_GAP_US = 10_000
BPM_RANGE = (clock.SLOWEST / 100, clock.FASTEST / 100)  # in steps of 0.01

TYPES = (
    "notes",
    "controllers",
    "program",
    "pressure",
    "bend",
    "sysex",
    "clock",
    "transport",
    "timecode",
    "tune",
)


@dataclass(frozen=True)
class Script:
    file: str  # as the setup names it
    function: str
    text: str
    # The parameters that the route sets. They are no part of its signature, which is made from its repr.
    settings: tuple[tuple[str, int | str | bool], ...] = field(default=(), repr=False)

    @property
    def effect(self) -> str | None:
        """The effect's name, if this is no file of the user's."""
        return self.function if self.file.startswith(EFFECT_PREFIX) else None


@dataclass(frozen=True)
class Route:
    sources: tuple[str, ...]
    outputs: tuple[str, ...]
    channels: frozenset[int] = frozenset(range(1, 17))
    notes: tuple[int, int] = (0, 127)
    only: frozenset[str] | None = None
    block: frozenset[str] = frozenset()
    allow: frozenset[str] = frozenset()  # of "reset" and "sensing"
    to_channel: int | None = None
    transpose: int = 0
    velocity: tuple[int, int] = (1, 127)  # what 1 and 127 become; may fall
    controllers: tuple[tuple[int, int], ...] = ()  # (from, to)
    clock_divider: int = 1
    priority: int = 0
    script: Script | None = None


@dataclass(frozen=True)
class Preset:
    name: str
    routes: tuple[Route, ...]  # the top-level routes, which all presets share, then its own


@dataclass(frozen=True)
class OutputOptions:
    running_status: bool = True
    active_sensing: bool = False
    sysex_gap_ms: int = 0
    byte_gap_us: int = 0


@dataclass(frozen=True)
class PresetSelect:
    source: str
    channel: int


@dataclass(frozen=True)
class Setup:
    presets: tuple[Preset, ...]  # one called "main" if the file has only routes; none if it has neither
    outputs: dict[str, OutputOptions] = field(default_factory=dict)  # DIN outputs only
    bpm: float = 120.0
    preset_select: PresetSelect | None = None
    standalone_preset: int | None = None  # index of the preset for when no computer is there
    names: dict[str, str] = field(default_factory=dict)  # the user's own name for a port
    file_bytes: bytes = b""  # the file as it was saved, which `pull` gives back
