"""Bare `fivepin` says where to start, and leaves no command out."""

import re

from support.commands import refusal, succeed


def test_every_command_is_listed_once_under_a_heading():
    overview = refusal()
    offered = re.findall(r"\w+", refusal("nonsense").partition("choose from")[2])
    assert len(offered) > 20
    assert sorted(re.findall(r"^  (\w+)  +\w", overview, re.MULTILINE)) == sorted(offered)
    assert overview.index("Start here:") < overview.index("Set up a board:") < overview.index("Play:")
    assert succeed("--help").out == overview


def test_a_commands_own_help_names_it():
    assert succeed("flash", "--help").out.startswith("usage: fivepin flash ")
