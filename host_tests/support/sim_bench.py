"""The simulator behind the same face as the rig's bench, so that one test can run on both."""

from collections import defaultdict

from fivepin.board.files import load_board
from fivepin.remote.client import Client
from fivepin.setup.compiler import compile_setup
from fivepin.setup.reader import parse_setup
from fivepin.sim.box import SimBox
from fivepin.sim.link import SimLink
from support.bench import Box
from support.midi_streams import decode, raw


def setup_from(text, pairs=4):
    return parse_setup(text.encode(), "setup.toml", pairs, "the test's board", None)


def compiled(text, pairs=4):
    return compile_setup(setup_from(text, pairs), pairs)


class SimBench(Box):
    def __init__(self, setup=None, board="pico-4x4", host=True, **options):
        self.board, self.start = load_board(board), 0
        self.sim = SimBox(self.board, setup_from(setup, self.board.pairs) if setup else None, host, **options)
        self._heard = defaultdict(list)

    @property
    def client(self):
        return Client(SimLink(self.sim))

    @property
    def now(self):
        return self.sim.now / 1000

    def send(self, port, data, at=0):
        return self.sim.send(port, raw(data), round(at * 1000)) / 1000

    def send_packets(self, packets, at=0):
        return self.sim.send_packets(raw(packets), round(at * 1000)) / 1000

    def line_break(self, port, at=0):
        return self.sim.line_break(port, round(at * 1000)) / 1000

    def set_reading(self, reading):
        self.sim.set_reading(reading)

    def run(self, until):
        self.sim.run(round(until * 1000))
        return self

    def settle(self, within=60_000):
        assert self.sim.run_until_quiet(self.sim.now + within * 1000), "the box never finished sending"
        return self

    def wire(self, port):
        self._heard[port] += [(when / 1000, byte) for when, byte in self.sim.take(port)]
        return self._heard[port]

    def timed(self, port):
        return decode(self.wire(port))


def wire_hex(bench, port):
    return bytes(byte for _, byte in bench.wire(port)).hex(" ").upper()


def discards(bench, port, output=False):
    ports = bench.client.outputs() if output or port.startswith("out") else bench.client.sources()
    return next(each.discards for each in ports if each.name == port)


def presets(**routes):
    return "".join(
        f'[[preset]]\nname = "{name}"\n' + text.replace("[[route", "[[preset.route")
        for name, text in routes.items()
    )
