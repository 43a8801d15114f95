"""Uses values where they already are, and drops what nothing reads.

It relies on one habit of viper's: flags are only ever read by the branch right after a comparison.
"""

import itertools

from fivepin.image.thumb.instructions import FORMS, SLOT, Op
from fivepin.image.thumb.jumps import tests_zero

_SCRATCH = 3  # viper uses r3 only to make calls
_MASKS = {0xFF: "uxtb", 0xFFFF: "uxth"}
_SETS_FLAGS = {name for name in FORMS if name[:3] in ("and", "eor", "orr", "add", "sub", "lsl", "lsr", "asr")}


def spare_pushes(ops: list[Op]) -> list[Op]:
    """An indexed store saves its index on the stack in order to scale it."""
    kept: list[Op] = []
    for op in ops:
        kept.append(op)
        if [each.name for each in kept[-4:]] in (
            ["other", "lsl#", store, "other"] for store in ("str", "strh")
        ):
            push, scale, store, pop = kept[-4:]
            if (
                push.sources == [scale.dest] == store.sources[2:] == list(pop.clobbers)
                and _SCRATCH not in store.sources
            ):
                scale.dest = store.sources[2] = _SCRATCH
                kept[-4:] = scale, store
    return kept


class _Known:
    """Which places hold the same value, since the last label or call. A constant's value is itself."""

    def __init__(self) -> None:
        self._values: dict[int, int] = {}  # in the order in which the places got them
        self._unknowns = itertools.count(-1, -1)

    def value(self, place: int) -> int:
        return self._values.setdefault(place, next(self._unknowns))

    def store(self, place: int, value: int | None = None) -> None:
        self._values.pop(place, None)
        if value is not None:
            self._values[place] = value

    def first_holder(self, place: int, in_register: bool) -> int:
        value = self.value(place)
        holders = [other for other, held in self._values.items() if held == value]
        return next((other for other in holders if other < SLOT or not in_register), place)


def reuse_values(ops: list[Op]) -> list[Op]:
    known = _Known()
    kept = []
    for op in ops:
        if op.name in ("label", "call"):
            known = _Known()
        elif op.name in ("move", "const") and op.dest is not None:
            value = known.value(op.sources[0]) if op.sources else op.number
            if known.value(op.dest) == value:
                continue
            if op.sources:
                _shorten_move(op, known, value)
            known.store(op.dest, value)
        else:
            if op.name in FORMS:
                _use_immediate(op, known)
                op.sources[op.is_tied :] = [
                    known.first_holder(each, True) for each in op.sources[op.is_tied :]
                ]
            for place in op.written:
                known.store(place)
        kept.append(op)
    return kept


def _shorten_move(move: Op, known: _Known, value: int) -> None:
    assert move.dest is not None
    if 0 <= value < 256 and move.dest < SLOT:
        move.name, move.sources, move.number = "const", [], value
        return
    source = known.first_holder(move.sources[0], in_register=move.dest >= SLOT)
    if source >= SLOT:
        register = known.first_holder(source, True)
        source = register if register < SLOT and source == move.sources[0] else source
    move.sources = [source]


def _use_immediate(op: Op, known: _Known) -> None:
    value = known.value(op.sources[-1]) if len(op.sources) == 2 else -1
    if value < 0:
        return
    if op.name == "and" and value in _MASKS:
        op.name, op.sources = _MASKS[value], op.sources[:1]
        return
    shifts = op.name in ("lsl", "lsr", "asr")
    if op.name not in ("add", "sub", "cmp") and not (shifts and value):
        return
    for name in (op.name + "#", op.name + "##")[: 1 + (op.dest == op.sources[0])]:
        if name in FORMS and value < 1 << FORMS[name].number_bits:
            op.name, op.sources, op.number = name, op.sources[:1], value
            return


def _mask(places: list[int] | tuple[int, ...]) -> int:
    return sum({1 << place for place in places})


def _live_after(ops: list[Op]) -> list[int]:
    """For each instruction, a mask of the places that something later may read."""
    effects = [(_mask(op.written), _mask(op.sources)) for op in ops]
    at_label: dict[Op | None, int] = {}
    after = [0] * len(ops)
    changed = True
    while changed:
        changed, live = False, 0
        for at in reversed(range(len(ops))):
            op, (written, read) = ops[at], effects[at]
            after[at] = live = (0 if op.ends else live) | at_label.get(op.target, 0)
            if not op.is_pure or live & written:
                live = live & ~written | read
            if op.name == "label" and at_label.get(op, 0) != live:
                at_label[op], changed = live, True
    return after


def drop_unread(ops: list[Op]) -> list[Op]:
    """Also lets an instruction write straight to the register that its result is moved to."""
    kept: list[Op] = []
    for op, live in zip(ops, _live_after(ops), strict=True):
        if op.is_pure and not live & _mask(op.written):
            continue
        if op.name == "move" and op.dest is not None and op.dest < SLOT and op.sources[0] < SLOT:
            before = kept[-1]
            if before.dest == op.sources[0] and not before.is_tied and not live >> op.sources[0] & 1:
                before.dest = op.dest
                continue
        kept.append(op)
    return kept


def drop_needless_tests(ops: list[Op]) -> list[Op]:
    """Must come last, since afterwards flags matter."""
    triples = zip(ops, ops[1:], ops[2:], strict=False)
    needless = {
        test for op, test, branch in triples if op.name in _SETS_FLAGS and tests_zero(test, branch, op.dest)
    }
    return [op for op in ops if op not in needless]
