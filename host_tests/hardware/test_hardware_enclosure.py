"""Probes the committed STL files where plugs, LEDs and paper clips have to go."""

import struct
from collections import Counter

import pytest
from boxkit.enclosure import lid_holes, printed_parts, render_part, write_enclosure
from boxkit.layout import jack_mouth
from boxkit.netlist import JACK, PICO

X, Y, Z = range(3)
BOARD_TOP = 2 + 5 + 1.6  # above the table: floor, standoff, board
JACK_AXIS = BOARD_TOP + 10
USB_AXIS = BOARD_TOP + 13.3
OUTER_WALL = -2.4
LID_TOP = 25  # above the board


def triangles(stl):
    return [(row[3:6], row[6:9], row[9:12]) for row in struct.iter_unpack("<12fH", stl.read_bytes()[84:])]


def printed(box, part):
    return triangles(box.order / f"enclosure-{part}.stl")


def faces_met(mesh, axis, point):
    """How far along an axis a line through `point`, in the other two, meets faces."""
    u, v = (other for other in range(3) if other != axis)
    met = []
    for triangle in mesh:
        a, b, c = (complex(corner[u], corner[v]) - point for corner in triangle)
        sides = [(p.conjugate() * q).imag for p, q in ((a, b), (b, c), (c, a))]
        if abs(sum(sides)) > 1e-9 and (min(sides) >= 0 or max(sides) <= 0):
            met.append(triangle[0][axis])
    return sorted(met)


def is_open(mesh, axis, point, start=-1e3, end=1e3):
    return not any(start <= depth <= end for depth in faces_met(mesh, axis, point))


def plug_fits(base, face):
    """A 21 mm plug, tried at its middle and four sides."""
    rim = [complex(face.real, JACK_AXIS) + offset for offset in (0, 10.5, -10.5, 10.5j, -10.5j)]
    return all(is_open(base, Y, point, face.imag - 4, face.imag + 4) for point in rim)


def jack_faces(box):
    return {
        jack.sheet: jack_mouth(box.layout.footprint(jack.reference))[0] for jack in box.netlist.find(JACK)
    }


def on_upturned_lid(box, *kinds):
    holes = [hole for hole in lid_holes(box) if hole.kind in kinds]
    return [hole.centre.conjugate() + box.layout.size.imag * 1j for hole in holes]


def gap(point, hole):
    """From a point to the box round a hole's label."""
    half = complex(1.25 * len(hole.label), 1.3)
    offset = point - hole.label_at - (half.real if hole.align == "left" else 0)
    return abs(complex(max(abs(offset.real) - half.real, 0), max(abs(offset.imag) - half.imag, 0)))


def test_printed_parts_are_closed_and_lie_on_a_220_mm_bed(box):
    for part in printed_parts(box):
        mesh = printed(box, part)
        edges = Counter(edge for a, b, c in mesh for edge in ((a, b), (b, c), (c, a)))
        assert all(edges[end, start] == count for (start, end), count in edges.items()), part
        xs, ys, zs = zip(*(corner for triangle in mesh for corner in triangle), strict=True)
        assert min(zs) == pytest.approx(0, abs=1e-3)
        assert max(max(xs) - min(xs), max(ys) - min(ys)) < 220


def test_a_fat_plug_reaches_every_jack(box):
    base = printed(box, "base")
    assert all(plug_fits(base, face) for face in jack_faces(box).values())
    assert not plug_fits(base, jack_faces(box)["IN1"] + 1)


def test_the_usb_opening_is_14_by_11_with_an_eye_for_a_tie_beside_it(box):
    base = printed(box, "base")
    along = box.layout.footprint(box.netlist.only(PICO).reference).centre().imag
    for offset, opens in ((6.9, True), (5.4j, True), (7.1, False), (5.6j, False)):
        ends = [complex(along, USB_AXIS) + offset * side for side in (1, -1)]
        assert [is_open(base, X, point, end=0) for point in ends] == [opens] * 2
    eye = complex(OUTER_WALL - 1, along - 26)
    assert [is_open(base, Z, eye + offset) for offset in (2.4j, -2.4j, -2, 4j, -4j)] == [True] * 2 + [
        False
    ] * 3


@pytest.mark.parametrize(("name", "leds"), [("pico-4x4", 9), ("pico-8x8", 17)])
@pytest.mark.slow
def test_leds_show_through_the_lid_but_cannot_fall_through(boxes, name, leds):
    lid, places = printed(boxes[name], "lid"), on_upturned_lid(boxes[name], "led")
    assert [is_open(lid, Z, place + 1) for place in places] == [True] * leds
    assert [max(faces_met(lid, Z, place + 1.45)) for place in places] == pytest.approx([0.6] * leds)
    assert [is_open(lid, Z, place + 3.1) for place in on_upturned_lid(boxes[name], "button")] == [True] * 3


def test_tubes_lead_a_paper_clip_to_bootsel_and_reset(box):
    lid, places = printed(box, "lid"), on_upturned_lid(box, "bootsel", "reset")
    assert [is_open(lid, Z, place + 0.8) for place in places] == [True, True]
    ends = [LID_TOP - max(faces_met(lid, Z, place + 1.7j)) for place in places]
    assert ends == pytest.approx([14.5 + 2, 4.3 + 2])


def test_only_a_box_without_a_status_led_has_a_window_on_the_picos(box):
    assert len(on_upturned_lid(box, "window")) == (box.name == "pico-1x1")


def test_each_hole_and_its_label_are_nearer_each_other_than_any_other(box):
    holes = lid_holes(box)
    for hole in holes:
        others = [other for other in holes if other is not hole]
        rivals = [gap(hole.centre, other) for other in others] + [gap(other.centre, hole) for other in others]
        assert gap(hole.centre, hole) + 1 < min(rivals), hole.label


@pytest.mark.slow
def test_a_hole_follows_its_jack(scratch, openscad, tmp_path):
    before = jack_faces(scratch.box())["OUT1"]
    x_of_jacks = r'(?s)(\(footprint "fivepin:DIN.*?\(at )(\S+)'
    scratch.edit("pico-1x1/pico-1x1.kicad_pcb", x_of_jacks, lambda match: f"{match[1]}{float(match[2]) + 3}")
    moved = triangles(render_part(write_enclosure(scratch.box(), tmp_path), "base"))
    assert (plug_fits(moved, before), plug_fits(moved, before + 3)) == (False, True)
