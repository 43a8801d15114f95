"""A setup with something for every control command to show, saved as Windows would."""

STAGE = """# Bühne, Saturday
[names]
in1 = "Keystep"
out2 = "Juno"

[clock]
bpm = 100

[[route]]
from = "clock"
to = "out4"

[[preset]]
name = "Verse"
[[preset.route]]
from = "in1"
to = "out1"

[[preset]]
name = "Chorus"
[[preset.route]]
from = "in1"
to = "out2"
transpose = 12
""".replace("\n", "\r\n").encode("cp1252")
