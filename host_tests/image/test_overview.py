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


def test_help_is_a_command_and_every_command_says_what_it_is_for():
    overview = succeed("help").out
    assert overview == succeed("--help").out
    for name in re.findall(r"^  (\w+)  +\w", overview, re.MULTILINE):
        usage, description, *_ = succeed("help", name).out.split("\n\n")
        assert usage.startswith(f"usage: fivepin {name} ") and description.endswith("."), name
