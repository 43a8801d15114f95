// A printable box for a Fivepin board: base, lid and button plungers. Millimetres.
//
// This file is a template. `python3 hardware/boxes.py export` puts the board's measurements in
// front of it and writes enclosure.scad, which is the file to open:
//   title, board_size, board_thickness
//   jacks, usb       [[x, y], direction in degrees, label]
//   leds, buttons    [[x, y], label]
//   screws, bootsel, pico_led    [x, y]
// The origin is the board's near left corner, at the level of its top face.

part = "exploded"; // [exploded, base, lid, plungers]

wall = 2;
play = 0.4;          // between the board and the walls, and round moving parts
standoff = 5;        // room for trimmed leads
headroom = 23;       // an SDS-50J is 21.1 high
jack_axis = 10;
plug_hole = 19;      // passes the plug's body, so that the wall does not hold it back
usb_axis = 13.3;     // 8.5 socket, 2.5 header, 1 Pico and half of the receptacle
usb_hole = [13, 9];
post = 7;
screw_hole = 3.4;
screw_pilot = 2.6;   // an M3 screw cuts its own thread
screw_head = [6.2, 3];
led_hole = 3.3;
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

function positions(items) = [for (item = items) item[0]];

// Pushes a shape through the wall that a connector faces.
module through_wall(connector, height)
    translate([connector[0].x, connector[0].y, height]) rotate([90, 0, connector[1] + 90])
        linear_extrude(3 * wall) children();

module base() difference() {
    union() {
        slab(bottom, bottom + wall) outline(play + wall);
        slab(bottom, headroom) difference() { outline(play + wall); outline(play); }
        slab(bottom, -board_thickness) round_holes(screws, post + 2);
    }
    for (jack = jacks) through_wall(jack, jack_axis) circle(d = plug_hole, $fn = 48);
    through_wall(usb, usb_axis) offset(r = 2) square(usb_hole - [4, 4], center = true);
    slab(bottom - thin, 0) round_holes(screws, screw_hole);
    slab(bottom - thin, bottom + screw_head[1]) round_holes(screws, screw_head[0]);
}

module label(at, words, size = 2.6)
    translate(at) text(words, size, font = "Liberation Sans:style=Bold", halign = "center", valign = "center", $fn = 8);

function outwards(point) = [0, sign(point.y - board_size.y / 2)];

module labels() {
    for (jack = jacks) label(jack[0] - 4 * [cos(jack[1]), sin(jack[1])], jack[2], 3.6);
    for (led = leds) label(led[0] + 4.5 * outwards(led[0]), led[1]);
    for (button = buttons) label(button[0] - 5.6 * outwards(button[0]), button[1]);
    label(bootsel + [10, 0], "BOOT");
    label([board_size.x / 2, 28], title, 5);
}

module lid_holes() {
    round_holes(positions(leds), led_hole);
    round_holes(positions(buttons), plunger + 2 * play);
    round_holes([bootsel, pico_led], 3);
}

module lid() {
    slab(top - engraving, top) difference() { outline(play + wall); lid_holes(); labels(); }
    slab(headroom, top - engraving) difference() { outline(play + wall); lid_holes(); }
    slab(headroom - 1.5, headroom + thin) difference() { outline(0); outline(-1.2); }
    slab(0, headroom + thin) difference() { round_holes(screws, post); round_holes(screws, screw_pilot); }
    slab(headroom - plunger_guide, headroom + thin)
        difference() { round_holes(positions(buttons), plunger + 4); lid_holes(); }
    // Funnels find the LEDs, which stand on long legs, as the lid goes on.
    for (led = positions(leds)) translate([led.x, led.y, headroom - 2.5]) rotate_extrude($fn = 16)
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
    for (i = [0 : 1 : len(buttons) - 1]) translate([12 * i, 0, -switch_height]) button_plunger();
else {
    color("SlateGray") render() base();
    color("DarkGreen") slab(-board_thickness, 0) outline(0);
    color("Orange") for (button = positions(buttons)) translate(button) button_plunger();
    color("LightGray") translate([0, 0, 45]) render() lid();
}
