// A printable box for a Fivepin board: base, lid and button plungers. Millimetres.
//
// This file is a template. `python3 hardware/boxes.py export` puts the board's measurements in
// front of it and writes enclosure.scad, which is the file to open:
//   title, board_size, board_thickness
//   jacks, usb       [[x, y], direction in degrees, label]
//   screws           [x, y]
//   holes            [[x, y], kind, label, the label's [x, y], its alignment]
// A hole's kind is "led", "button", "bootsel", "reset", or "window" over the Pico's own LED.
// The origin is the board's near left corner, at the level of its top face.

part = "exploded"; // [exploded, base, lid, plungers]

wall = 2;
play = 0.4;          // between the board and the walls, and round moving parts
standoff = 5;        // room for trimmed leads
headroom = 23;       // an SDS-50J is 21.1 high
jack_axis = 10;
plug_hole = 21.5;    // passes a fat plug's body, so that the wall does not hold it back
usb_axis = 13.3;     // 8.5 socket, 2.5 header, 1 Pico and half of the receptacle
usb_hole = [14, 11];
tie_slot = [2, 5];   // for a cable tie up to 4.8 wide
tie_offset = 26;     // from the USB opening, along the wall
post = 7;
screw_hole = 3.4;
screw_pilot = 2.6;   // an M3 screw cuts its own thread
screw_head = [6.2, 3];
led_hole = 3.3;
led_window = 2.2;    // narrower than an LED, which would otherwise fall through
clip_hole = 2;
bootsel_height = 14.5;
switch_height = 4.3;
plunger = 6;
plunger_guide = 10;
engraving = 0.6;

bottom = -(board_thickness + standoff + wall);
top = headroom + wall;
thin = 0.01;
$fn = 32;

module outline(margin) offset(r = 2 + margin) translate([2, 2]) square(board_size - [4, 4]);

module slab(from, to) translate([0, 0, from]) linear_extrude(to - from) children();

module round_holes(points, diameter) for (point = points) translate(point) circle(d = diameter);

function positions(kind) = [for (hole = holes) if (hole[1] == kind) hole[0]];

// Pushes a shape through the wall that a connector faces.
module through_wall(connector, height)
    translate([connector[0].x, connector[0].y, height]) rotate([90, 0, connector[1] + 90])
        linear_extrude(3 * wall) children();

// An eye on the outside of the left wall, to tie the USB cable to. Its sloping foot needs no support.
module tie_anchor() {
    reach = tie_slot.x + 2.5;
    width = tie_slot.y + 6;
    along = usb[0].y - tie_offset;
    translate([-(play + wall), along, usb_axis - 4]) difference() {
        rotate([90, 0, 0]) linear_extrude(width, center = true)
            polygon([[wall / 2, 6], [-reach, 6], [-reach, 0], [0, -reach], [wall / 2, -reach]]);
        translate([-tie_slot.x / 2, 0, 0]) cube([tie_slot.x, tie_slot.y, 30], center = true);
    }
}

module base() difference() {
    union() {
        slab(bottom, bottom + wall) outline(play + wall);
        slab(bottom, headroom) difference() { outline(play + wall); outline(play); }
        slab(bottom, -board_thickness) round_holes(screws, post + 2);
        tie_anchor();
    }
    for (jack = jacks) through_wall(jack, jack_axis) circle(d = plug_hole, $fn = 48);
    through_wall(usb, usb_axis) offset(r = 2) square(usb_hole - [4, 4], center = true);
    slab(bottom - thin, 0) round_holes(screws, screw_hole);
    slab(bottom - thin, bottom + screw_head[1]) round_holes(screws, screw_head[0]);
}

module label(at, words, size = 2.6, align = "center")
    translate(at) text(words, size, font = "Liberation Sans:style=Bold", halign = align, valign = "center", $fn = 8);

module labels() {
    for (jack = jacks) label(jack[0] - 4 * [cos(jack[1]), sin(jack[1])], jack[2], 3.6);
    for (hole = holes) label(hole[3], hole[2], align = hole[4]);
    label([board_size.x / 2, 28], title, 5);
}

module lid_holes(led_diameter) {
    round_holes(positions("led"), led_diameter, $fn = 16);
    round_holes(positions("button"), plunger + 2 * play);
    round_holes(concat(positions("bootsel"), positions("reset")), clip_hole, $fn = 16);
    round_holes(positions("window"), 3);
}

// Leads a paper clip from the lid to just above a button.
module clip_guide(kind, button_top) slab(button_top + 2, headroom + thin) difference() {
    round_holes(positions(kind), clip_hole + 3, $fn = 16);
    lid_holes(led_hole);
}

module lid() {
    slab(top - engraving, top) difference() { outline(play + wall); lid_holes(led_window); labels(); }
    slab(headroom, top - engraving) difference() { outline(play + wall); lid_holes(led_hole); }
    slab(headroom - 1.5, headroom + thin) difference() { outline(0); outline(-1.2); }
    slab(0, headroom + thin) difference() { round_holes(screws, post); round_holes(screws, screw_pilot); }
    slab(headroom - plunger_guide, headroom + thin)
        difference() { round_holes(positions("button"), plunger + 4); lid_holes(led_hole); }
    clip_guide("bootsel", bootsel_height);
    clip_guide("reset", switch_height);
    // Funnels find the LEDs, which stand on long legs, as the lid goes on.
    for (led = positions("led")) translate([led.x, led.y, headroom - 2.5]) rotate_extrude($fn = 16)
        polygon([[3.2, 0], [4, 0], [4, 2.5 + thin], [led_hole / 2 + 0.05, 2.5 + thin], [led_hole / 2 + 0.05, 2]]);
}

// The wide foot rests on the switch and cannot pass the guide.
module button_plunger() {
    slab(switch_height, headroom - plunger_guide - 0.8) circle(d = plunger + 2.5);
    slab(switch_height, top + 2.5) circle(d = plunger);
}

// Single parts lie as they are printed.
if (part == "base") translate([0, 0, -bottom]) base();
else if (part == "lid") translate([0, board_size.y, top]) rotate([180, 0, 0]) lid();
else if (part == "plungers")
    for (i = [0 : 1 : len(positions("button")) - 1]) translate([12 * i, 0, -switch_height]) button_plunger();
else {
    color("SlateGray") render() base();
    color("DarkGreen") slab(-board_thickness, 0) outline(0);
    color("Orange") for (button = positions("button")) translate(button) button_plunger();
    color("LightGray") translate([0, 0, 45]) render() lid();
}
