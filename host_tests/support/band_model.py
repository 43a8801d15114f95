"""Players who share channels, keys and pedals, and synths that say what they are left with.

Like the stage model it shares no code with the engine. That one traces each message; this one follows state.
"""

import random
from collections import Counter, defaultdict

from support.bench import route
from support.sim_bench import SimBench, presets

PLAYERS = ("in1", "in2", "in3", "usb1")
SYNTHS = ("out1", "out2", "usb2")
PEDALS = (0x40, 0x42, 0x45)
FOOT = "in4"  # for the controls

_NOTE_KEYS = [
    "transpose = 1",
    "to_channel = 1",
    "notes = [59, 62]",
    'only = ["note"]',
    'block = ["cc 66", "note 61"]',
    "velocities = [1, 70]",
    "note_map = { 58 = 60, 59 = 60, 60 = 61 }",
    'scale = "C major pentatonic"',
    "chord = [0, 2, -1]",
    'velocity_curve = "hard"',
    "sustain = true",
    "latch = true",
    "spread = [1, 2]",
    'spread = "outputs"',
    "clock_multiplier = 3",
    "clock_shift_ms = 30",
    'name = "Pad"',
]
_MAPS = [
    ("note 58-60", "note 61-63", "keep = true"),
    ("note 60", "cc 64", ""),
    ("note 62", "program 3", ""),
    ("cc 64", "note 60", ""),
    ("cc 66", "cc 64", "keep = true"),
    ("cc 69", "bend", "range = [8192, 16383]"),
    ("cc 1", "note 61", "input = [64, 127]"),
    ("cc 1", "F0 7D vv F7", ""),
    ("program 5", "note 59", ""),
    ("bend", "nrpn 300", "channel = 2"),
]
_ACTIONS = ["next preset", "previous preset", "toggle Pad", "transpose Pad", "panic"]


def random_setup(dice):
    """Three presets of shaped routes, and a control for each action."""

    def any_route():
        keys = {text.split()[0]: text for text in dice.sample(_NOTE_KEYS, dice.randrange(4))}
        maps = "".join(
            f'\n[[route.map]]\nfrom = "{taken}"\nto = "{made}"\n{more}'
            for taken, made, more in dice.sample(_MAPS, dice.choice((0, 0, 1, 2)))
        )
        for one, other in (("spread", "to_channel"), ("only", "block")):
            if one in keys:
                keys.pop(other, None)
        sources, outputs = dice.sample(PLAYERS, dice.randint(1, 3)), dice.sample(SYNTHS, dice.randint(2, 3))
        return route(" ".join(sources), " ".join(outputs), "\n".join(keys.values()) + maps)

    named = route("in1", "out1", 'name = "Pad"')
    songs = {name: named + "".join(any_route() for _ in range(dice.randint(1, 3))) for name in "ABC"}
    controls = "".join(
        f'[[control]]\nfrom = "{FOOT}"\nwhen = "cc {80 + n}"\ndo = "{action}"\n'
        for n, action in enumerate(_ACTIONS)
    )
    return f"keep_notes = {dice.choice(('true', 'false'))}\n{controls}{presets(**songs)}"


class Synth:
    """`voices` counts as a synth does that starts one for each note-on."""

    def __init__(self):
        self.held, self.voices = set(), Counter()

    def hear(self, message):
        kind, channel = message[0] & 0xF0, message[0] & 15
        if kind in (0x80, 0x90):
            key, down = ("key", channel, message[1]), kind == 0x90 and message[2] > 0
            self.voices[key] = self.voices[key] + 1 if down else max(0, self.voices[key] - 1)
        elif kind == 0xB0 and message[1] in PEDALS:
            key, down = ("pedal", channel, message[1]), message[2] >= 64
        elif kind == 0xE0:
            key, down = ("bend", channel, 0), message[1:] != b"\x00\x40"
        else:
            if kind == 0xB0 and message[1] in (120, 123):
                self._silence(channel)
            return
        (self.held.add if down else self.held.discard)(key)

    def _silence(self, channel):
        for key in [key for key in (*self.held, *self.voices) if key[:2] == ("key", channel)]:
            self.held.discard(key)
            self.voices.pop(key, None)


class Band:
    """Each player's `hands` are a synth too: one that hears only that player."""

    def __init__(self, setup, seed):
        self.bench, self.dice = SimBench(setup), random.Random(seed)
        self.hands = defaultdict(Synth)
        self.synths = {name: Synth() for name in SYNTHS}
        self._heard = Counter()

    def send(self, player, *message):
        self.hands[player].hear(bytes(message))
        self.bench.send(player, bytes(message), at=self.bench.now)

    def strike_or_lift(self, player):
        channel, key, value = self.dice.randrange(2), self.dice.randrange(58, 64), self.dice.randrange(1, 128)
        if ("key", channel, key) not in self.hands[player].held:
            self.send(player, 0x90 | channel, key, value)
        else:
            self.send(player, *self.dice.choice(((0x80 | channel, key, value), (0x90 | channel, key, 0))))

    def pedal(self, player):
        self.send(player, 0xB0 | self.dice.randrange(2), self.dice.choice(PEDALS), self.dice.choice((0, 127)))

    def all_notes_off(self, player):
        self.send(player, 0xB0 | self.dice.randrange(2), 123, 0)

    def anything_else(self, player):
        channel, value = self.dice.randrange(2), self.dice.randrange(128)
        choices = [(0xB0, 1, value), (0xE0, 0, value), (0xA0, 60, value), (0xC0, 5), (0xB0, 120, 0)]
        status, *data = self.dice.choice(choices)
        self.send(player, status | channel, *data)
        self.send(player, 0xF8)

    def lose_cable(self, player):
        if player.startswith("in"):
            self.bench.line_break(player, self.bench.now)
        else:
            self.bench.send(player, "FF", at=self.bench.now)
        self.hands[player] = Synth()

    def step_on(self, action):
        number = 80 + _ACTIONS.index(action)
        self.bench.send(FOOT, bytes((0xB0, number, 0, number, self.dice.randrange(64, 128))), self.bench.now)

    def step_on_anything(self, _):
        self.step_on(self.dice.choice(_ACTIONS))

    def let_go(self):
        for player in PLAYERS:
            for kind, channel, number in sorted(self.hands[player].held):
                status = {"key": 0x80, "pedal": 0xB0, "bend": 0xE0}[kind]
                self.send(player, status | channel, number, 0 if kind == "pedal" else 64)
            for channel in (0, 1):
                self.send(player, 0xB0 | channel, 1, 0)

    def listen(self):
        """Once the box has sent everything."""
        self.bench.settle()
        for name, synth in self.synths.items():
            messages = self.bench.timed(name)
            for _, message in messages[self._heard[name] :]:
                synth.hear(bytes.fromhex(message))
            self._heard[name] = len(messages)
        return self.synths

    def assert_silent(self):
        for name, synth in self.listen().items():
            assert not synth.held, f"{name} is left with {synth.held}"
