"""The command line, the files that it writes, and the enclosure's holes."""

import csv
import re
import subprocess
import sys
import zipfile
from collections import Counter

import pytest
from boxkit.box import HARDWARE
from boxkit.cli import main
from boxkit.enclosure import render_part, write_enclosure
from boxkit.export import write_bom
from boxkit.layout import jack_mouth
from boxkit.netlist import JACK

PCB = "pico-1x1/pico-1x1.kicad_pcb"
JACK_AXIS = 2 + 5 + 1.6 + 10  # above the table: floor, standoff, board, the jack itself


def triangles(stl):
    corners = [tuple(map(float, line.split())) for line in re.findall(r"vertex (.*)", stl.read_text())]
    return [corners[index : index + 3] for index in range(0, len(corners), 3)]


def is_open(mesh, axis, point, start=-1e3, end=1e3):
    """Whether a line along an axis, through `point` in the other two, meets no face from start to end."""
    u, v = (other for other in range(3) if other != axis)
    for triangle in mesh:
        a, b, c = (complex(corner[u], corner[v]) - point for corner in triangle)
        sides = [(p.conjugate() * q).imag for p, q in ((a, b), (b, c), (c, a))]
        inside = abs(sum(sides)) > 1e-9 and (min(sides) >= 0 or max(sides) <= 0)
        if inside and start <= triangle[0][axis] <= end:
            return False
    return True


def plug_fits(base, face):
    """An 18 mm plug, tried at its middle and four sides."""
    rim = [complex(face.real, JACK_AXIS) + offset for offset in (0, 9, -9, 9j, -9j)]
    return all(is_open(base, 1, point, face.imag - 4, face.imag + 4) for point in rim)


def jack_faces(box):
    return {
        jack.sheet: jack_mouth(box.layout.footprint(jack.reference))[0] for jack in box.netlist.find(JACK)
    }


@pytest.fixture(scope="module")
def exported(kicad, openscad, tmp_path_factory):
    folder = tmp_path_factory.mktemp("with space")
    subprocess.run([sys.executable, HARDWARE / "boxes.py", "export", "pico-1x1", "-o", folder], check=True)
    return folder / "pico-1x1"


def test_the_archive_has_every_layer_and_a_hole_for_every_pad(exported, boxes):
    with zipfile.ZipFile(exported / "pico-1x1-gerbers.zip") as archive:
        files = {re.split(r"[-.]", name)[-2]: archive.read(name).decode() for name in archive.namelist()}
    for layer in ("F_Cu", "B_Cu", "F_Mask", "B_Mask", "F_Silkscreen", "B_Silkscreen", "Edge_Cuts"):
        assert len(re.findall(r"D0[13]\*", files[layer])) >= 8, layer
    box = boxes["pico-1x1"]
    pads = sum(len(footprint.pads) for footprint in box.layout.footprints.values())
    vias = len(re.findall(r"\(via\s", box.pcb.read_text(encoding="utf-8")))
    assert len(re.findall(r"(?m)^X", files["PTH"] + files["NPTH"])) == pads + vias


def test_the_schematic_has_a_page_for_each_port(exported):
    assert len(re.findall(rb"/Type /Page\b", (exported / "schematic.pdf").read_bytes())) == 4


def test_the_print_and_the_renders_are_written(exported):
    assert (exported / "print-1to1.pdf").read_bytes().startswith(b"%PDF")
    pictures = {(exported / f"render-{view}.png").read_bytes() for view in ("top", "bottom", "angled")}
    assert [picture[:4] for picture in pictures] == [b"\x89PNG"] * 3


def test_the_bom_has_every_part_with_a_part_number(box, tmp_path):
    with write_bom(box, tmp_path).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["References"] for row in rows if not (row["Manufacturer"] and row["MPN"])] == []
    assert len({row["MPN"] for row in rows}) == len(rows), "two values share a part number"
    listed = {reference for row in rows for reference in row["References"].split(",")}
    on_board = {reference for reference in box.layout.footprints if not reference.startswith("H")}
    assert listed == on_board | {"XA1", "XA2"}  # the Pico's sockets


@pytest.mark.parametrize("part", ["base", "lid"])
def test_printed_parts_are_closed_and_lie_on_the_bed(exported, part):
    mesh = triangles(exported / f"enclosure-{part}.stl")
    edges = Counter(edge for a, b, c in mesh for edge in ((a, b), (b, c), (c, a)))
    assert all(edges[end, start] == count for (start, end), count in edges.items())
    assert min(z for triangle in mesh for _, _, z in triangle) == pytest.approx(0, abs=1e-3)


def test_the_4x4_enclosure_passes_every_plug_led_and_button(boxes, openscad, tmp_path):
    box = boxes["pico-4x4"]
    scad = write_enclosure(box, tmp_path)
    scad.write_text(scad.read_text() + "module labels() {}")  # lettering is most of the rendering time
    base, lid = (triangles(render_part(scad, part)) for part in ("base", "lid"))
    assert [plug_fits(base, face) for face in jack_faces(box).values()] == [True] * 12
    assert not plug_fits(base, jack_faces(box)["IN1"] + 2)
    panel = [
        box.layout.footprint(part.reference) for part in box.netlist.find("LED") + box.netlist.find("SW_Push")
    ]
    on_upturned_lid = [footprint.centre().conjugate() + box.layout.size.imag * 1j for footprint in panel]
    assert [is_open(lid, 2, point + 1.5) for point in on_upturned_lid] == [True] * 12
    assert not is_open(lid, 2, on_upturned_lid[0] + 2.5)


def test_a_hole_follows_its_jack(scratch, exported, tmp_path):
    before = jack_faces(scratch.box())
    x_of_jacks = r'(?s)(\(footprint "fivepin:DIN.*?\(at )(\S+)'
    scratch.edit(PCB, x_of_jacks, lambda match: f"{match[1]}{float(match[2]) + 3}")
    old = triangles(exported / "enclosure-base.stl")
    new = triangles(render_part(write_enclosure(scratch.box(), tmp_path), "base"))
    assert (plug_fits(old, before["OUT1"]), plug_fits(old, before["OUT1"] + 3)) == (True, False)
    assert (plug_fits(new, before["OUT1"]), plug_fits(new, before["OUT1"] + 3)) == (False, True)


def test_a_box_that_fails_a_check_is_not_exported(scratch, openscad, tmp_path, capsys):
    scratch.edit("../boards/pico-1x1.toml", r"din_out = \[0\]", "din_out = [4]")
    assert main(["export", "pico-1x1", "-o", str(tmp_path / "out")], scratch.hardware) == 1
    assert "GPIOs: FAILED" in capsys.readouterr().out
    assert not (tmp_path / "out").exists()


def test_simulate_fails_with_the_figure_that_broke_its_limit(scratch, ngspice, capsys):
    scratch.edit("sheets/midi-out.kicad_sch", '"0.6W"', '"0.25W"')
    assert main(["simulate", "pico-1x1"], scratch.hardware) == 1
    assert re.search(r"pin 4 to ground: 33 Ω .* at most 250  FAILED", capsys.readouterr().out)


def test_an_unknown_box_lists_the_real_ones(capsys):
    assert main(["check", "pico-2x2"]) == 2
    assert 'no box "pico-2x2"; the boxes are pico-1x1, pico-4x4' in capsys.readouterr().err


def test_a_missing_program_says_how_to_get_it(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["check"]) == 2
    assert "kicad-cli is not installed; on Debian 12, run" in capsys.readouterr().err


def test_a_damaged_board_is_an_error_and_not_a_pass(scratch, capsys):
    scratch.edit(PCB, r"(?s)\(footprint.*", "(footprint")
    assert main(["check", "pico-1x1"], scratch.hardware) == 2
    assert "pico-1x1.kicad_pcb" in capsys.readouterr().err
