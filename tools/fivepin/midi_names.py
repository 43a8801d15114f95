"""The names that MIDI 1.0 and General MIDI give to numbers."""


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


PROGRAMS = _names("""
    Acoustic Grand Piano, Bright Acoustic Piano, Electric Grand Piano, Honky-tonk Piano,
    Electric Piano 1, Electric Piano 2, Harpsichord, Clavi,
    Celesta, Glockenspiel, Music Box, Vibraphone, Marimba, Xylophone, Tubular Bells, Dulcimer,
    Drawbar Organ, Percussive Organ, Rock Organ, Church Organ,
    Reed Organ, Accordion, Harmonica, Tango Accordion,
    Acoustic Guitar (nylon), Acoustic Guitar (steel), Electric Guitar (jazz), Electric Guitar (clean),
    Electric Guitar (muted), Overdriven Guitar, Distortion Guitar, Guitar Harmonics,
    Acoustic Bass, Electric Bass (finger), Electric Bass (pick), Fretless Bass,
    Slap Bass 1, Slap Bass 2, Synth Bass 1, Synth Bass 2,
    Violin, Viola, Cello, Contrabass, Tremolo Strings, Pizzicato Strings, Orchestral Harp, Timpani,
    String Ensemble 1, String Ensemble 2, Synth Strings 1, Synth Strings 2,
    Choir Aahs, Voice Oohs, Synth Voice, Orchestra Hit,
    Trumpet, Trombone, Tuba, Muted Trumpet, French Horn, Brass Section, Synth Brass 1, Synth Brass 2,
    Soprano Sax, Alto Sax, Tenor Sax, Baritone Sax, Oboe, English Horn, Bassoon, Clarinet,
    Piccolo, Flute, Recorder, Pan Flute, Blown Bottle, Shakuhachi, Whistle, Ocarina,
    Lead 1 (square), Lead 2 (sawtooth), Lead 3 (calliope), Lead 4 (chiff),
    Lead 5 (charang), Lead 6 (voice), Lead 7 (fifths), Lead 8 (bass + lead),
    Pad 1 (new age), Pad 2 (warm), Pad 3 (polysynth), Pad 4 (choir),
    Pad 5 (bowed), Pad 6 (metallic), Pad 7 (halo), Pad 8 (sweep),
    FX 1 (rain), FX 2 (soundtrack), FX 3 (crystal), FX 4 (atmosphere),
    FX 5 (brightness), FX 6 (goblins), FX 7 (echoes), FX 8 (sci-fi),
    Sitar, Banjo, Shamisen, Koto, Kalimba, Bag Pipe, Fiddle, Shanai,
    Tinkle Bell, Agogo, Steel Drums, Woodblock, Taiko Drum, Melodic Tom, Synth Drum, Reverse Cymbal,
    Guitar Fret Noise, Breath Noise, Seashore, Bird Tweet, Telephone Ring, Helicopter, Applause, Gunshot
""")


def _numbered(runs: dict[int, str]) -> dict[int, str]:
    return {number: name for first, text in runs.items() for number, name in enumerate(_names(text), first)}


_COARSE_CONTROLLERS = _numbered(
    {
        0: "Bank Select, Modulation, Breath",
        4: "Foot, Portamento Time, Data Entry, Volume, Balance",
        10: "Pan, Expression, Effect 1, Effect 2",
        16: "General Purpose 1, General Purpose 2, General Purpose 3, General Purpose 4",
    }
)
CONTROLLERS = {
    **_COARSE_CONTROLLERS,
    **{number + 32: f"{name} LSB" for number, name in _COARSE_CONTROLLERS.items()},
    **_numbered(
        {
            64: "Sustain, Portamento, Sostenuto, Soft Pedal, Legato, Hold 2",
            70: "Sound Variation, Resonance, Release Time, Attack Time, Brightness, Decay Time",
            76: "Vibrato Rate, Vibrato Depth, Vibrato Delay, Sound Controller 10",
            80: "General Purpose 5, General Purpose 6, General Purpose 7, General Purpose 8",
            84: "Portamento Control",
            88: "Velocity Prefix",
            91: "Reverb, Tremolo, Chorus, Detune, Phaser",
            96: "Data Increment, Data Decrement, NRPN LSB, NRPN MSB, RPN LSB, RPN MSB",
            120: "All Sound Off, Reset All Controllers, Local Control, All Notes Off",
            124: "Omni Off, Omni On, Mono On, Poly On",
        }
    ),
}

MACHINE_CONTROL = _numbered(
    {
        1: "Stop, Play, Deferred Play, Fast Forward, Rewind, Record, Record Exit, Record Pause, Pause, Eject",
        11: "Chase, Command Error Reset, Reset",
        0x44: "Locate",
    }
)

# Universal SysEx by its ID and sub-IDs. The device number between them is left out.
UNIVERSAL = {
    "7E 01": "Sample Dump Header",
    "7E 02": "Sample Dump Packet",
    "7E 03": "Sample Dump Request",
    "7E 04": "Time Code Cueing",
    "7E 06 01": "Identity Request",
    "7E 06 02": "Identity Reply",
    "7E 07": "File Dump",
    "7E 08": "Tuning Dump",
    "7E 08 00": "Tuning Dump Request",
    "7E 09 01": "GM System On",
    "7E 09 02": "GM System Off",
    "7E 09 03": "GM2 System On",
    "7E 0D": "Capability Inquiry",
    "7E 7B": "End of File",
    "7E 7C": "Wait",
    "7E 7D": "Cancel",
    "7E 7E": "NAK",
    "7E 7F": "ACK",
    "7F 01 01": "Time Code Full Frame",
    "7F 01 02": "Time Code User Bits",
    "7F 02": "Show Control",
    "7F 03": "Notation",
    "7F 04 01": "Master Volume",
    "7F 04 02": "Master Balance",
    "7F 04 03": "Master Fine Tuning",
    "7F 04 04": "Master Coarse Tuning",
    "7F 04 05": "Global Parameter",
    "7F 06": "Machine Control",
    **{f"7F 06 {number:02X}": f"Machine Control {name}" for number, name in MACHINE_CONTROL.items()},
    "7F 07": "Machine Control Response",
    "7F 08": "Tuning Change",
}

MAKERS = {
    "01": "Sequential",
    "04": "Moog",
    "06": "Lexicon",
    "07": "Kurzweil",
    "0F": "Ensoniq",
    "10": "Oberheim",
    "18": "E-mu",
    "33": "Clavia",
    "3E": "Waldorf",
    "40": "Kawai",
    "41": "Roland",
    "42": "Korg",
    "43": "Yamaha",
    "44": "Casio",
    "47": "Akai",
    "7D": "non-commercial",
    "7E": "universal",
    "7F": "universal real-time",
    "00 00 0E": "Alesis",
    "00 20 29": "Novation",
    "00 20 32": "Behringer",
    "00 20 33": "Access",
    "00 20 3C": "Elektron",
    "00 20 6B": "Arturia",
}
