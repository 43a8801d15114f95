"""Straightens the flow of control."""

from fivepin.image.thumb.instructions import EQUAL, NOT_EQUAL, Op, jump


def tests_zero(compare: Op, branch: Op, register: int | None) -> bool:
    is_test = compare.name == "cmp#" and compare.number == 0 and compare.sources == [register]
    return is_test and branch.name == "branch" and branch.number in (EQUAL, NOT_EQUAL)


def straighten(ops: list[Op]) -> list[Op]:
    return _drop_detours(_drop_unreachable(_skip_known_tests(ops)))


class _Flow:
    def __init__(self, ops: list[Op]) -> None:
        self._ops = ops
        self._places = {op: at for at, op in enumerate(ops)}

    def landing(self, at: int) -> int:
        """The first real instruction on from here."""
        for _ in self._ops:  # bounded, for a loop that only jumps
            op = self._ops[at]
            if op.name not in ("label", "jump"):
                break
            at = self._places[op.target] if op.target else at + 1
        return at

    def label_at(self, label: Op) -> Op:
        """The one that a jump to this label ends up at."""
        before = self._ops[self.landing(self._places[label]) - 1]
        return before if before.name == "label" else label


def _skip_known_tests(ops: list[Op]) -> list[Op]:
    """A constant that goes on to be tested against 0 can jump straight to the outcome."""
    flow = _Flow(ops)
    after: dict[Op, Op] = {}
    for at, op in enumerate(ops):
        if op.target:
            op.target = flow.label_at(op.target)
        elif op.name == "const":
            test = flow.landing(at + 1)
            if test + 1 < len(ops) and tests_zero(ops[test], branch := ops[test + 1], op.dest):
                taken = (op.number == 0) == (branch.number == EQUAL)
                after[op] = jump(branch.target if taken else after.setdefault(branch, Op("label")))
    return [each for op in ops for each in (op, after.get(op)) if each]


def _drop_unreachable(ops: list[Op]) -> list[Op]:
    targets = {op.target for op in ops}
    kept: list[Op] = []
    for op in ops:
        if op in targets if op.name == "label" else not (kept and kept[-1].ends):
            kept.append(op)
    return kept


def _drop_detours(ops: list[Op]) -> list[Op]:
    """Jumps to the next instruction, and branches over a jump."""
    kept: list[Op] = []
    for at, op in enumerate(ops):
        following = []
        while at + 1 < len(ops) and ops[at + 1].name == "label":
            at += 1
            following.append(ops[at])
        if op.target in following:
            continue
        if op.name == "jump" and kept[-1].name == "branch" and kept[-1].target in following:
            kept[-1] = Op("branch", number=kept[-1].number ^ 1, target=op.target)
        else:
            kept.append(op)
    return kept
