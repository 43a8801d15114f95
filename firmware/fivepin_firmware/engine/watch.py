"""Which ports the monitor shows, and which sources it mutes. Both lapse when the computer stops asking."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.mailbox import empty
from fivepin_firmware.engine.ports import Ports, includes
from fivepin_firmware.engine.presets import attach_routes
from fivepin_firmware.engine.ticks import Micros, since
from fivepin_firmware.portable import const, inline, micropython
from fivepin_firmware.records import Record

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box

WATCH_US = const(1_000_000)


class Watch(Record):
    """The monitor's last request."""

    active: bool
    asked_at: Micros
    muted: Ports


class Watched(Record):
    """Whether the monitor shows one port."""

    shown: bool


@micropython.viper
def watch(box: Box, sources: Ports, outputs: Ports, muted: Ports) -> None:
    if not box.watch.active:
        empty(box.mail.monitor)
    changed = box.watch.muted ^ muted
    box.watch.muted = muted
    box.watch.active = sources | outputs | muted != 0
    box.watch.asked_at = box.now
    for index in range(box.port_count + 1):
        source = box.sources[index]
        shown = includes(sources, index)
        if shown != source.watched.shown or includes(changed, index):
            source.watched.shown = shown
            attach_routes(source)
    for index in range(box.port_count):
        box.outputs[index].watched.shown = includes(outputs, index)


@inline
def age_watch(box: Box) -> None:
    if box.watch.active and since(box.now, box.watch.asked_at) >= WATCH_US:
        watch(box, 0, 0, 0)
