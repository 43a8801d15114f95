import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fivepin.describe import describe


@pytest.mark.parametrize(
    "message, text",
    [
        ("90 3C 40", "ch 1 Note On C4 velocity 64"),
        ("9F 00 00", "ch 16 Note Off C-1"),
        ("81 7F 20", "ch 2 Note Off G9 velocity 32"),
        ("A0 3D 05", "ch 1 Key Pressure C#4 = 5"),
        ("B0 40 7F", "ch 1 CC 64 Sustain = 127"),
        ("B0 27 01", "ch 1 CC 39 Volume LSB = 1"),
        ("B0 4A 01", "ch 1 CC 74 Brightness = 1"),
        ("B0 65 00", "ch 1 CC 101 RPN MSB = 0"),
        ("B0 7B 00", "ch 1 CC 123 All Notes Off = 0"),
        ("B0 03 01", "ch 1 CC 3 = 1"),
        ("C0 00", "ch 1 Program 0 Acoustic Grand Piano"),
        ("C0 49", "ch 1 Program 73 Flute"),
        ("C0 7F", "ch 1 Program 127 Gunshot"),
        ("C9 00", "ch 10 Program 0 (drum kit)"),
        ("D0 10", "ch 1 Channel Pressure = 16"),
        ("E0 00 00", "ch 1 Pitch Bend -8192"),
        ("E0 00 40", "ch 1 Pitch Bend centre"),
        ("F1 35", "Time Code seconds high = 5"),
        ("F2 00 01", "Song Position 128 sixteenths"),
        ("FB", "Continue"),
        ("F0 7E 7F 09 01 F7", "SysEx GM System On, 6 bytes: F0 7E 7F 09 01 F7"),
        ("F0 7F 10 06 02 F7", "SysEx Machine Control Play, 6 bytes: F0 7F 10 06 02 F7"),
        ("F0 7E 00 7F 05 F7", "SysEx ACK, 6 bytes: F0 7E 00 7F 05 F7"),
        ("F0 43 10 4C 00 00 7E 00 F7", "SysEx XG System On, 9 bytes: F0 43 10 4C 00 00 7E 00 F7"),
        (
            "F0 00 20 3C" + " 01" * 20,
            "SysEx Elektron, 24 bytes, unfinished: F0 00 20 3C" + " 01" * 8 + " ...",
        ),
        ("90 3C", "Not a message: 90 3C"),
        ("F4", "Not a message: F4"),
    ],
)
def test_a_message_in_words(message, text):
    assert describe(bytes.fromhex(message)) == text


@settings(max_examples=500, derandomize=True, deadline=None)
@given(st.integers(0, 255), st.binary(max_size=5))
def test_any_bytes_give_one_plain_line(status, rest):
    text = describe(bytes([status]) + rest)
    assert text and text.isascii() and text.isprintable()
