"""What bare `fivepin` and `fivepin --help` say: where to start, and the commands in groups."""

GROUPS = {
    "Set up a board": ("flash", "build", "boards", "selftest"),
    "Make a setup": ("edit", "check", "sim", "push", "pull"),
    "Play": ("preset", "tempo", "tap", "start", "stop", "continue", "panic"),
    "Back up and restore an instrument": ("record", "send"),
    "Look into a box": ("status", "monitor"),
}
_OTHERS = "For makers"
_START = """\
Build, simulate and control a Fivepin MIDI interface.

Start here:
  fivepin edit --sim                try it in the browser, without a board
  fivepin flash --board pico-4x4    put the firmware on a board
  fivepin edit                      patch that board in the browser"""
_END = "`fivepin help COMMAND` lists a command's options."


def overview(summaries: dict[str, str]) -> str:
    """`summaries` has each command's one line. A command that is in no group comes last."""
    grouped = {name for names in GROUPS.values() for name in names}
    groups = GROUPS | {_OTHERS: tuple(name for name in summaries if name not in grouped)}
    width = max(map(len, summaries))
    lists = (
        "\n".join([f"{title}:", *(f"  {name:{width}}  {summaries[name]}" for name in names)])
        for title, names in groups.items()
    )
    return "\n\n".join([_START, *lists, _END])
