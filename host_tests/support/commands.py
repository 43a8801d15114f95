"""Runs `fivepin` in this process."""

import io
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

from fivepin.cli import main


class Result(NamedTuple):
    status: int
    raw: bytes
    err: str

    @property
    def out(self):
        return self.raw.decode().replace("\r\n", "\n")

    @property
    def lines(self):
        """With the padding between columns taken out."""
        return [" ".join(line.split()) for line in self.out.splitlines()]


def run(*arguments):
    out, err = io.TextIOWrapper(io.BytesIO(), encoding="utf-8"), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = main([str(argument) for argument in arguments])
    out.flush()
    return Result(status, out.buffer.getvalue(), err.getvalue())


def succeed(*arguments):
    result = run(*arguments)
    assert result.status == 0, result.out + result.err
    return result


def refusal(*arguments):
    result = run(*arguments)
    assert result.status == 2, result.out + result.err
    return result.err
