"""Rings of labelled events, by which the engine tells slower code what it has seen."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fivepin_firmware.engine.counts import discard
from fivepin_firmware.engine.midi import Event
from fivepin_firmware.engine.work import Chore, ask_for
from fivepin_firmware.portable import const, inline, micropython
from fivepin_firmware.protocol import NO_MEMORY
from fivepin_firmware.records import Link, Record, Words, within

if TYPE_CHECKING:
    from fivepin_firmware.engine.box import Box, Source

MAIL_CAPACITY = const(256)
PRESET_CHOSEN = const(0xFFFF)  # in the scripts' inbox, the label of a preset's number
PARAMETER_SET = const(0x7F)  # and the low byte of what sets a parameter; no status byte is this low


class Mailbox(Record):
    """One ring."""

    first: int
    waiting: int
    lost: int
    labels: Words = within(MAIL_CAPACITY)
    events: Words = within(MAIL_CAPACITY)


class Mailboxes(Record):
    """The box's two rings."""

    monitor: Link[Mailbox]  # labelled with the time
    scripts: Link[Mailbox]  # labelled with the slot << 8 | the source


def make_mailboxes(box: Box) -> None:
    box.mail.monitor = Mailbox()
    box.mail.scripts = Mailbox()


@micropython.viper
def post(mailbox: Mailbox, label: int, event: Event) -> bool:
    if mailbox.waiting == MAIL_CAPACITY:
        mailbox.lost = (mailbox.lost + 1) & 0xFFFFFF
        return False
    at = (mailbox.first + mailbox.waiting) & (MAIL_CAPACITY - 1)
    mailbox.labels[at] = label
    mailbox.events[at] = event
    mailbox.waiting += 1
    return True


@inline
def collect(mailbox: Mailbox) -> int:
    """Takes the oldest out, and says where its label and event still stand."""
    first = mailbox.first
    mailbox.first = (first + 1) & (MAIL_CAPACITY - 1)
    mailbox.waiting -= 1
    return first


@inline
def take_lost(mailbox: Mailbox) -> int:
    lost = mailbox.lost
    mailbox.lost = 0
    return lost


@inline
def empty(mailbox: Mailbox) -> None:
    mailbox.waiting = 0
    mailbox.lost = 0


@micropython.viper
def show_monitor(box: Box, port: int, event: Event) -> None:
    post(box.mail.monitor, box.now, port << 24 | event)


@micropython.viper
def tell_script(source: Source, slot: int, event: Event) -> None:
    ask_for(source.box, Chore.SCRIPTS)
    if not post(source.box.mail.scripts, slot << 8 | source.index, event):
        discard(source.counts, NO_MEMORY)


@inline
def tell_scripts_of_preset(box: Box, preset: int) -> None:
    post(box.mail.scripts, PRESET_CHOSEN, preset)
    ask_for(box, Chore.SCRIPTS)


@inline
def make_scripts_start_afresh(box: Box) -> None:
    box.mail.scripts.lost = 1
    ask_for(box, Chore.SCRIPTS)


@inline
def parameter_event(index: int, code: int) -> int:
    """`index` is its place among a script's declarations, and `code` is from `Parameter.control_table`."""
    return PARAMETER_SET | index << 8 | code << 13
