"""Chooses a board for a setup, when no real box does."""

from fivepin.board.files import board_names, load_board
from fivepin.board.model import Board
from fivepin.editor.document import Document
from fivepin.editor.draft import Target


def largest_board() -> Board:
    return max(map(load_board, board_names()), key=lambda board: board.pairs)


def grow_to_fit(document: Document) -> Board | None:
    """A setup that needs more ports than its board has gets one that has them."""
    if not document.verdict.problems:
        return None
    board = largest_board()
    target = Target(board.name, board.pairs)
    if len(document.draft.check(target, document.path.parent).problems) >= len(document.verdict.problems):
        return None
    document.set_target(target)
    return board
