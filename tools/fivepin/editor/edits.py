"""What each control on the page does to the setup's text.

Routes are counted as in the checked `Preset`: the shared ones, then the preset's own.
The caller checks the new text, so nothing here knows a limit.
"""

from copy import deepcopy
from dataclasses import asdict
from itertools import count, groupby
from typing import Any

from fivepin.describe import note_name
from fivepin.editor.layout import Table, plain, read_layout, spelling
from fivepin.errors import FivepinError
from fivepin.setup.model import OutputOptions, Setup
from fivepin.setup.ports import plain_names
from fivepin.setup.reader import MAX_NAME_LENGTH
from fivepin.setup.tables import default_presets

ROUTE_DEFAULTS: dict[str, Any] = {
    "channels": list(range(1, 17)),
    "notes": [0, 127],
    "only": None,
    "block": [],
    "allow": [],
    "to_channel": None,
    "transpose": 0,
    "velocity": [1, 127],
    "controllers": {},
    "clock_divider": 1,
    "priority": 0,
    "script": None,
}


def apply_edit(text: str, setup: Setup, pairs: int, action: str, arguments: dict[str, Any]) -> str:
    if action.startswith("_") or action not in vars(Edits):
        raise FivepinError(f'there is no edit called "{action}"')
    top = read_layout(text)
    getattr(Edits(top, setup, pairs), action)(**arguments)
    return top.text()


def spelled_out(top: Table) -> Table:
    """Gives each route and preset a table of its own."""
    top.spell_out("route")
    top.spell_out("preset")
    for preset in top.named("preset"):
        preset.spell_out("route")
    return top


class Edits:
    """Each public method is an action that the page can ask for."""

    def __init__(self, top: Table, setup: Setup, pairs: int) -> None:
        self.top = top
        self.setup = setup
        self.pairs = pairs

    def connect(self, preset: int, source: str, output: str) -> None:
        """Adds a route: on a connected cell that is one more layer."""
        route = self._home(preset).add("route")
        route.set("from", source)
        route.set("to", output)

    def disconnect(self, preset: int, source: str, output: str, route: int | None = None) -> None:
        """Takes the cell out of one route, or out of all. Their other cells stay as they are."""
        for index, checked in reversed(list(enumerate(self.setup.presets[preset].routes))):
            if route in (None, index) and source in checked.sources and output in checked.outputs:
                self._cut(preset, index, source, output)

    def separate(self, preset: int, route: int, source: str, output: str) -> None:
        """Gives one cell of a many-to-many route a route of its own, with the same settings."""
        parent, table = self._route(preset, route)
        alone = self._copy_after(parent, table)
        _keep_ports(alone, "from", {source})
        _keep_ports(alone, "to", {output})
        self._cut(preset, route, source, output)

    def set_route(self, preset: int, route: int, values: dict[str, Any]) -> None:
        _, table = self._route(preset, route)
        for key, value in values.items():
            if key == "controllers":
                table.set_table(key, value)
            else:
                table.set(key, _styled(table, key, value), _styled(table, key, ROUTE_DEFAULTS[key]))

    def share(self, preset: int, route: int, shared: bool) -> None:
        """Moves a route to the top level, where all presets have it, or from there into this preset."""
        parent, table = self._route(preset, route)
        target = self.top if shared else self._home(preset)
        if target is not parent:
            parent.children.remove(table)
            target.adopt(table, "route")

    def add_preset(self) -> None:
        self._add_preset(self._free_name(f"Preset {max(len(self._presets()), 1) + 1}"))

    def copy_preset(self, preset: int) -> None:
        original = self._presets()[preset]
        copy = deepcopy(original)
        copy.lead = original.split_lead()[1]
        name = str(original.get("name"))[: MAX_NAME_LENGTH - len(" copy 100")]
        copy.set("name", self._free_name(f"{name} copy"))
        self.top.insert(self.top.children.index(original) + 1, copy)

    def rename_preset(self, preset: int, name: str) -> None:
        self._presets()[preset].set("name", name.strip())
        if self.setup.standalone_preset == preset:
            self.top.set("standalone_preset", name.strip())

    def move_preset(self, preset: int, to: int) -> None:
        presets = self._presets()
        order = list(presets)
        order.insert(range(len(order))[to], order.pop(preset))
        self.top.reorder(presets, order)

    def remove_preset(self, preset: int) -> None:
        self.top.remove(self._presets()[preset])
        if self.setup.standalone_preset == preset:
            self.top.set("standalone_preset", None)

    def set_standalone(self, preset: int | None) -> None:
        self.top.set("standalone_preset", None if preset is None else self._presets()[preset].get("name"))

    def set_preset_select(self, source: str | None, channel: int) -> None:
        self.top.set_table("preset_select", {"from": source, "channel": channel} if source else {})

    def name_port(self, port: str, name: str) -> None:
        self.top.set_inside("names", port, name.strip() or None)

    def set_output(self, port: str, key: str, value: int | bool) -> None:
        self._part_outputs(port)
        self.top.set_inside(port, key, value, asdict(OutputOptions())[key])

    def set_bpm(self, bpm: float) -> None:
        self.top.set_inside("clock", "bpm", bpm)

    def keep_built_in(self) -> None:
        """Writes out what the box does without routes, as a start for the user's own."""
        merger, bridge = default_presets(self.pairs)
        for preset in (bridge, merger):
            table = self._add_preset(preset.name)
            for route in preset.routes:
                written = table.add("route")
                for key, ports in (("from", route.sources), ("to", route.outputs)):
                    written.set(key, list(ports) if len(ports) > 1 else ports[0])
        self.top.set("standalone_preset", merger.name)

    def _part_outputs(self, port: str) -> None:
        """Options written once for several outputs, as in [out1-4], become a table for each."""
        for key in [*self.top.values(), *(table.path[0] for table in self.top.children)]:
            ports = plain_names(key)
            if port in ports and len(ports) > 1:
                self.top.spell_out(key)
                [table] = self.top.named(key)
                table.header = table.header.replace("[[", "[", 1).replace("]]", "]", 1)
                for other in reversed(ports[1:]):
                    self._copy_after(self.top, table).rename((other,))
                table.rename((ports[0],))

    def _home(self, preset: int) -> Table:
        presets = spelled_out(self.top).named("preset")
        return presets[preset] if presets else self.top

    def _route(self, preset: int, index: int) -> tuple[Table, Table]:
        """A route's table, after the table that holds it."""
        home = self._home(preset)
        parents = [home] if home is self.top else [self.top, home]
        return [(parent, table) for parent in parents for table in parent.named("route")][index]

    def _cut(self, preset: int, index: int, source: str, output: str) -> None:
        parent, table = self._route(preset, index)
        route = self.setup.presets[preset].routes[index]
        if len(route.sources) == len(route.outputs) == 1:
            parent.remove(table)
        elif len(route.sources) == 1:
            _keep_ports(table, "to", set(route.outputs) - {output})
        else:
            if len(route.outputs) > 1:
                rest_of_row = self._copy_after(parent, table)
                _keep_ports(rest_of_row, "from", {source})
                _keep_ports(rest_of_row, "to", set(route.outputs) - {output})
            _keep_ports(table, "from", set(route.sources) - {source})

    def _copy_after(self, parent: Table, table: Table) -> Table:
        copy = deepcopy(table)
        copy.lead = ""
        parent.insert(parent.children.index(table) + 1, copy)
        return copy

    def _presets(self) -> list[Table]:
        """In a file without presets, the routes first become one."""
        if not spelled_out(self.top).named("preset"):
            routes = self.top.named("route")
            main = self._add_preset(self.setup.presets[0].name if routes else "main")
            for route in routes:
                self.top.children.remove(route)
                main.adopt(route, "route")
            self.top.children.remove(main)
            self.top.insert(len(self.top.children), main)
        return self.top.named("preset")

    def _add_preset(self, name: str) -> Table:
        table = self.top.add("preset")
        table.set("name", name)
        return table

    def _free_name(self, wanted: str) -> str:
        taken = {plain(str(table.get("name"))) for table in self._presets()}
        names = (wanted if number == 1 else f"{wanted} {number}" for number in count(1))
        return next(name for name in names if plain(name) not in taken)


def _keep_ports(table: Table, key: str, kept: set[str]) -> None:
    """Strikes the others from the list in place, if it names one port an item, so that its comments stay."""
    written = table.get(key)
    words = written if isinstance(written, list) else [written]
    named = [plain_names(word) for word in words]
    if len(words) > 1 and all(len(ports) == 1 for ports in named):
        with table.editing() as document:
            array: Any = document[spelling(document, key)]
            for index in reversed(range(len(words))):
                if named[index][0] not in kept:
                    del array[index]
    else:
        table.set(key, sorted(kept) if len(kept) > 1 else min(kept))


def _styled(table: Table, key: str, value: Any) -> Any:
    """As a person would write it: runs of channels, and names of notes unless the route has numbers."""
    if key == "channels":
        written: list[int | str] = []
        for _, pairs in groupby(enumerate(sorted(value)), lambda pair: pair[1] - pair[0]):
            run = [channel for _, channel in pairs]
            written += [f"{run[0]}-{run[-1]}"] if len(run) > 2 else run
        return written
    if key == "notes" and not (isinstance(old := table.get(key), list) and isinstance(old[0], int)):
        return [note_name(note) if 0 <= note < 128 else note for note in value]
    return value
