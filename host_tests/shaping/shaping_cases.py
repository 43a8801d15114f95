"""A case for each row of docs/shaping.md: keys of a route from in1 to out1, what is played, what is heard."""

from support.bench import route


def mapped(source, target, extra=""):
    return f'[[route.map]]\nfrom = "{source}"\nto = "{target}"\n{extra}\n'


def control(when, do, extra="", source="in1"):
    return f'[[control]]\nfrom = "{source}"\nwhen = "{when}"\ndo = "{do}"\n{extra}\n'


def through(keys):
    return route("in1", "out1", keys)


NRPN_300 = "B06302 B0622C"
CASES = {
    "block controllers": (
        'block = ["cc 7", "cc 20-31", "sustain"]',
        "B00701 0A02 1403 1F04 2005 407F",
        "B00A02 B02005",
    ),
    "block a pair": ('block = ["cc14 1"]', "B00101 2102 0203", "B00203"),
    "block notes": ('block = ["note C2", "key pressure 60"]', "902440 2540 A03C01 2502", "902540 A02502"),
    "block programs": ('block = ["program 5", "bend", "stop"]', "C005 06 E00102 FC FA D003", "C006 FA D003"),
    "block a parameter": (
        'block = ["nrpn 300"]',
        f"{NRPN_300} 0601 2602 622D 0603",
        f"{NRPN_300} B0622D B00603",
    ),
    "only a parameter": (
        'only = ["rpn 0"]',
        "B00601 0702 6500 6400 0603 6401 0604",
        "B06500 B06400 B00603 B06401",
    ),
    "only names": (
        'only = ["notes", "mod wheel", "song select"]',
        "903C40 B00101 0202 F301 F20000 FA",
        "903C40 B00101 F301",
    ),
    "block dumps": (
        'block = ["sysex 43 10", "mmc"]',
        "F0431001F7 F043F7 F07F120601F7 F04311020304050607F7",
        "F043F7 F04311020304050607F7",
    ),
    "only dumps": (
        'only = ["full frame"]',
        "F07F7F010101020304F7 F07F7F0601F7 903C40",
        "F07F7F010101020304F7",
    ),
    "velocities": ("velocities = [64, 127]", "903C3F 3E40 A03C01 3E02 803C7F 3E01", "903E40 A03E02 803E01"),
    "note_map": (
        'note_map = { 36 = 38, C3 = "D3" }\ntranspose = 1',
        "902440 3040 2540 2400",
        "902740 903340 902640 902700",
    ),
    "scale": ('scale = "D dorian"\ntranspose = 1', "903C40 3D40 3F40", "903C40 903E40 904040"),
    "keys that meet": (
        'scale = "C major"',
        "903C40 3D41 803C01 B00101 803D02",
        "903C40 903C41 B00101 803C02 803C02",
    ),
    "chord": ("chord = [7, 0, 70]", "903C40 A03C05 803C10", "904340 903C40 A04305 A03C05 804310 803C10"),
    "curve": (
        'velocity_curve = "hard"\nvelocity = [1, 64]',
        "903C01 3D7F 3E40 3C00",
        "903C01 903D40 903E15 903C00",
    ),
    "sustain": (
        "sustain = true",
        "903C40 B0407F 803C01 903E40 B07B00 903C41 B04000 803C02",
        "903C40 903E40 803C40 903C41 803E40 803C02",
    ),
    "latch": (
        "latch = true",
        "903C40 3E40 3C00 3E00 B00101 904040 4000",
        "903C40 903E40 B00101 803C40 803E40 904040",
    ),
    "spread": (
        "spread = [3, 1]",
        "903C40 3E40 3E00 3C00 4040 4140 4340 A04305 E00140",
        "923C40 903E40 903E00 923C00 904040 924140 804040 904340 A04305 E00140 E20140",
    ),
    "multiplied position": ("clock_multiplier = 3\nclock_divider = 2", "F22000", "F23000"),
    "range": (mapped("channel pressure", "cc 74", "range = [100, 20]"), "D000 7F 40", "B04A64 B04A14 B04A3C"),
    "keep": (
        mapped("mod wheel", "bend", "keep = true"),
        "B00100 0140 017F",
        "B00100 E00000 B00140 E00040 B0017F E07F7F",
    ),
    "input": (
        mapped("cc 1", "cc 2", "input = [64, 127]") + mapped("cc 1", "cc 3", "input = [127, 127]"),
        "B0013F 0140 017F",
        "B0013F B00200 B0027F B0037F",
    ),
    "map curve": (
        mapped("cc 1", "channel pressure", 'curve = "soft"\nchannel = 3'),
        "B00140 0100",
        "D258 D200",
    ),
    "from bend": ("to_channel = 2\n" + mapped("bend", "cc 10"), "E00000 0040 7F7F", "B10A00 B10A40 B10A7F"),
    "wide to wide": (
        mapped("bend", "cc14 1"),
        "E01523 7E7F 7F7F",
        "B00123 B02115 B0017F B0217E B0017F B0217F",
    ),
    "from a pair": (mapped("cc14 1", "bend"), "B00140 2100 2105 0202", "E00040 E00540 B00202"),
    "to a parameter": (
        mapped("cc 1", "nrpn 300") + mapped("cc 1", "rpn 0"),
        "B00140",
        f"{NRPN_300} B00640 B02600 B06500 B06400 B00640 B02600",
    ),
    "from a parameter": (mapped("nrpn 300", "cc 9"), f"B00601 {NRPN_300} 0640", f"B00601 {NRPN_300} B00940"),
    "template": (
        mapped("cc 16", "F0 43 10 vv F7", "keep = true"),
        "B01033 903C40",
        "B01033 F0431033F7 903C40",
    ),
    "fires on rising": (mapped("cc 80", "program 5"), "B0503F 5040 507F 5000 507F", "C005 C005"),
    "keys fire": (mapped("note 36-37", "program 8-9"), "902501 2500 2501 2401 2640", "C009 C009 C008 902640"),
    "from no value": (
        mapped("start", "cc 9") + mapped("program 3", "song position 200"),
        "FA C003 04",
        "B0097F F24801 C004",
    ),
    "to transport": (
        mapped("sustain", "start") + mapped("stop", "F0 7F 7F 06 01 F7"),
        "B0407F 4000 FC",
        "FA F07F7F0601F7",
    ),
    "key to controller": (mapped("note 36", "cc 64"), "902470 802440", "B04070 B04000"),
    "key to key": (
        "transpose = 5\n" + mapped("note 36", "note 50", "range = [99, 99]"),
        "902410 2540 2400",
        "903263 902A40 903200",
    ),
    "controller to key": (
        mapped("cc 4", "note 42", "input = [64, 127]"),
        "B0047F 0440 0410",
        "902A7F 802A40 902A01 B00410 802A40",
    ),
    "All Notes Off lifts a key that holds a pedal or a bend": (
        mapped("note 60", "cc 64", "channel = 3") + mapped("note 62", "bend"),
        "903C7F 3E7F B17B00 B07B00",
        "B2407F E07F7F B17B00 B07B00 B24000 E00040",
    ),
    "program's value": (
        mapped("program", "cc 70") + mapped("key pressure", "cc"),
        "C011 A00522",
        "B04611 B00522",
    ),
    "toggle": (
        'name = "Pad"\n' + control("cc 80", "toggle Pad"),
        "903C40 B0407F 507F 903E40 B05000 507F 904040",
        "903C40 B0407F 803C40 B04000 904040",
    ),
    "transpose": (
        'name = "Pad"\ntranspose = 1\n' + control("cc 20", "transpose Pad", "channel = 1"),
        "903C40 B0147F 903E40 3C00 B01400 903E00 B11401",
        "903D40 904A40 903D00 904A00 B11401",
    ),
}
