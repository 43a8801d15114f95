"""Random players on every source, and a model of what each output's synth should then hear.

It shares no code with the engine. A source plays only on its own two channels and tags its dumps, and it
never plays the exact messages that a release makes, so everything that is heard can be traced back.
"""

import random
from collections import Counter, defaultdict

from support.bench import route
from support.midi_streams import decode
from support.sim_bench import SimBench

SOURCES = ("in1", "in2", "in3", "in4", "usb1", "usb2", "usb3", "usb4")
ROUTES = {
    "out1": SOURCES,
    "out2": ("in1", "in2", "usb1"),
    "out3": ("in3", "usb2"),
    "out4": ("in4", "usb3", "usb4"),
    "usb1": ("in1", "in2", "in3", "usb4"),
    "usb2": ("in4",),
}
SETUP = "".join(route(" ".join(sources), output) for output, sources in ROUTES.items())
SETUP += "[out2]\nrunning_status = false\n[out3]\nsysex_gap_ms = 3\nbyte_gap_us = 40\nactive_sensing = true\n"
_PEDALS = (0x40, 0x42, 0x45)
_LOSSES = ("thinned", "refused", "no_memory", "sysex_cut", "no_computer")


def _switched(message):
    """(What it switches, whether on), or None."""
    kind, channel = message[0] & 0xF0, message[0] & 15
    if kind in (0x80, 0x90):
        return ("key", channel, message[1]), kind == 0x90 and message[2] > 0
    if kind == 0xB0 and message[1] in _PEDALS:
        return ("pedal", channel, message[1]), message[2] >= 64
    return None


def _is_release(message):
    kind = message[0] & 0xF0
    return (
        (kind == 0x80 and message[2] == 64)
        or (kind == 0xB0 and message[1] in _PEDALS and message[2] == 0)
        or (kind == 0xE0 and message[1:] == b"\x00\x40")
    )


def _author(message):
    return SOURCES[message[1] if message[0] == 0xF0 else (message[0] & 15) // 2]


class Player:
    def __init__(self, index):
        self.index, self.sent, self.held, self._running, self._dumps = index, [], set(), None, 0

    def phrase(self, dice, length):
        return [self._message(dice) for _ in range(length)]

    def dump(self, dice, length):
        self._dumps += 1
        return bytes(
            [0xF0, self.index, self._dumps % 128, *(dice.randrange(128) for _ in range(length)), 0xF7]
        )

    def let_go(self):
        return [
            bytes([(0x80 if kind == "key" else 0xB0) | channel, n, 1])
            for kind, channel, n in sorted(self.held)
        ]

    def play(self, messages, running_status):
        """The bytes for the wire."""
        wire = b""
        for message in messages:
            wire += message[1:] if running_status and message[0] == self._running else message
            self._running = message[0] if message[0] < 0xF0 else None
            if switch := _switched(message):
                (self.held.add if switch[1] else self.held.discard)(switch[0])
        self.sent += messages
        return wire

    def interrupted(self):
        """The box is to release it, so it will never let go itself."""
        self.held, self._running = set(), None

    def _message(self, dice):
        channel, value = 2 * self.index + (dice.random() < 0.2), dice.randrange(1, 64)
        key = dice.randrange(58, 66)
        choices = [
            (0x90, key, value),
            (0x90, key, value),
            (0x90, key, 0),
            (0x80, key, value),
            (0xB0, dice.choice(_PEDALS), dice.choice((value, 127))),
            (0xB0, dice.choice((1, 7, 33, 74)), value),
            (0xE0, value, value),
            (0xD0, value),
            (0xC0, value),
        ]
        status, *data = dice.choice(choices)
        return bytes([status | channel, *data])


class Stage:
    def __init__(self, **options):
        self.bench = SimBench(SETUP, **options)
        self.sim = self.bench.sim
        self.players = {name: Player(index) for index, name in enumerate(SOURCES)}
        self.sounding = defaultdict(set)
        self.heard = self.lost = self._quiet_until = 0
        self._counted = Counter()
        self._tails = defaultdict(list)

    def play(self, source, seed, length):
        dice, player = random.Random(seed), self.players[source]
        wire = bytearray(player.play(player.phrase(dice, length), source.startswith("in")))
        if source.startswith("in"):
            for _ in range(length // 10):
                wire.insert(dice.randrange(len(wire)), 0xF8)
        self.sim.send(source, bytes(wire))

    def dump(self, source, seed, length, pause_ms=0):
        player = self.players[source]
        wire = player.play([player.dump(random.Random(seed), length)], False)
        half = 3 + length // 2  # before a data byte, or a dump that is closed here would look whole
        self.sim.send(source, wire[half:], self.sim.send(source, wire[:half]) + 1000 * pause_ms)

    def wait(self, ms):
        self.sim.run(self.sim.now + 1000 * ms)

    def line_break(self, source):
        """In the middle of a message."""
        self.sim.send(source, bytes([0x90 | 2 * self.players[source].index, 60]))
        self.sim.line_break(source)
        self.players[source].interrupted()

    def pull_cable(self, source):
        silent_from = self.sim.send(source, b"\xfe")
        self.sim.send(source, b"", silent_from + 340_000)
        self.players[source].interrupted()
        self._quiet_until = max(self._quiet_until, silent_from + 340_000)

    def finish(self, within=120_000):
        """Everyone lets go, and all since the last call is checked. Returns how many messages were lost."""
        for source, player in self.players.items():
            self.sim.send(source, player.play(player.let_go(), False))
        self.sim.set_reading(True)
        self.sim.run(max(self.sim.now, self._quiet_until))
        self.bench.settle(within)
        lost = sum(self._check(output) for output in ROUTES)
        for player in self.players.values():
            player.sent.clear()
        self.lost += lost
        return lost

    def _listen(self, output):
        stamped = self._tails[output] + self.sim.take(output)
        messages = [bytes.fromhex(text) for _, text in decode(stamped) if text < "F8"]
        statuses = [byte for _, byte in stamped if 0x80 <= byte < 0xF8]
        self._tails[output] = (
            [(0, statuses[-1])] if statuses and statuses[-1] < 0xF0 else []
        )  # running status
        return messages

    def _check(self, output):
        heard = defaultdict(list)
        for message in self._listen(output):
            self.heard += 1
            if switch := _switched(message):
                (self.sounding[output].add if switch[1] else self.sounding[output].discard)(switch[0])
            if not _is_release(message):
                heard[_author(message)].append(message)
        assert set(heard) <= set(ROUTES[output]), f"{output} heard a source that has no route to it"
        assert not self.sounding[output], f"{output} is left with {self.sounding[output]}"
        lost = sum(_count_lost(self.players[source].sent, heard[source]) for source in ROUTES[output])
        discards = self.sim.output_counts(output).discards
        counted = sum(discards.get(reason, 0) for reason in _LOSSES) - self._counted[output]
        self._counted[output] += counted
        if output.startswith("out"):
            assert lost == counted, f"{output} lost {lost} messages and counted {counted}"
        else:  # its counts also hold the clock ticks that nobody read
            assert lost <= counted, f"{output} lost {lost} messages and counted {counted}"
        return lost


def _count_lost(sent, heard):
    """Also checks the order. A dump that was closed early counts as lost."""
    remaining, whole = iter(sent), 0
    for message in heard:
        start = message[:-1] if message[0] == 0xF0 else message
        original = next((each for each in remaining if each.startswith(start)), None)
        assert original, f"{message.hex()} was never sent, or is out of order"
        whole += original == message
    return len(sent) - whole
