"""The inputs by which the fuzzer reached each branch of the engine, one a line."""

from pathlib import Path

from support.fuzz_case import check_any_input


def test_every_input_that_the_fuzzer_kept():
    lines = Path(__file__).with_name("fuzz_corpus.hex").read_text().split()
    assert len(lines) > 50
    for line in lines:
        check_any_input(bytes.fromhex(line))
