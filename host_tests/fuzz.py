"""Coverage-guided fuzzing of the parser and the USB unpacker: `pip install atheris`, then run this file.

Arguments go to libFuzzer, such as `-max_total_time=300`.
"""

import sys

import atheris

with atheris.instrument_imports(include=["fivepin_firmware"]):
    from support.fuzz_case import check_any_input

atheris.Setup(sys.argv, check_any_input)
atheris.Fuzz()
