"""Keeps what one source has for an output waiting, for a moment. Nothing is lost by it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.backlog import grant_grace
from fivepin_firmware.engine.encoder import abandon_early
from fivepin_firmware.engine.ports import SCRIPT_SLOTS, Ports, includes
from fivepin_firmware.engine.realtime import let_realtime_pass
from fivepin_firmware.engine.ticks import Micros
from fivepin_firmware.engine.work import Blocked, block, unblock, wake
from fivepin_firmware.portable import inline, micropython
from fivepin_firmware.records import Record

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Source


class Pause(Record):
    """The sources that have to wait at one output."""

    sources: Ports


@inline
def _with_its_scripts(source: Source) -> Ports:
    return source.bit | source.routes.scripts << (source.box.source_count - SCRIPT_SLOTS)


@micropython.viper
def pause_source(source: Source, micros: Micros) -> None:
    """`micros` is for how long at most."""
    box = source.box
    for output in range(box.port_count):
        out = box.outputs[output]
        if includes(source.routes.reach, output):
            out.pause.sources |= _with_its_scripts(source)
            block(out, Blocked.PAUSED)
            grant_grace(out, micros)
            if out.claim.owner == source.bit:
                abandon_early(out)


@micropython.viper
def resume_source(source: Source, outputs: Ports) -> None:
    box = source.box
    for output in range(box.port_count):
        out = box.outputs[output]
        if includes(outputs, output) and out.pause.sources & source.bit:
            out.pause.sources &= ~source.bit
            if not out.pause.sources & ((1 << box.port_count) - 1):  # only scripts are left
                out.pause.sources = 0
                unblock(out, Blocked.PAUSED)
            for index in range(box.source_count):
                if out.lanes[index].cues.behind and not includes(out.pause.sources, index):
                    let_realtime_pass(out.lanes[index])
            wake(box, out.bit)
