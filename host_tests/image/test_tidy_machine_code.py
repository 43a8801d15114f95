"""Random viper functions run on the emulated chip as mpy-cross made them and as tidied, and must agree."""

import random

import pytest

from fivepin.image.bytecode import cross_compile
from fivepin.image.thumb.instructions import UnknownCode
from fivepin.image.thumb.mpy_file import tidy_function, tidy_module
from rig import Rig

NAMES = "abcde"
NUMBERS = (0, 1, 2, 7, 8, 31, 255, 256, 1000, 0xFFFF, 0x12345, 0x1FFFFFFF, -1, -300)
DRIVER = """
import time, array, plain, tidy
time.sleep_ms(400)
for module in (plain, tidy):
    results = []
    for n in range(%d):
        for seed in (0, 1, 77, -5):
            memory = array.array("i", range(seed, seed + 48))
            returned = getattr(module, "f%%d" %% n)(memory, seed)
            results.append((returned, sum(i * v for i, v in enumerate(memory))))
    print(results)
print("end")
"""


class Writer:
    def __init__(self, seed):
        self.dice = random.Random(seed)

    def place(self, depth):
        pointer = self.dice.choice(["m", "m", "ptr8(m)", "ptr16(m)"])
        return f"{pointer}[{self.dice.choice([self.dice.randrange(48), f'{self.value(depth - 1)} & 31'])}]"

    def value(self, depth):
        if depth <= 0:
            return self.dice.choice([*NAMES, *NAMES, *(f"({number})" for number in NUMBERS)])
        left, right = self.dice.choice(NAMES), self.value(depth - 1)
        forms = [f"({x} {sign} {y})" for sign in "+-&|^*" for x, y in ((left, right), (right, left))]
        forms += [
            f"({left} << ({right} & 7))",
            f"({left} >> {self.dice.randrange(12)})",
            f"(~{left})",
            f"(-{left})",
        ]
        forms += [f"({left} if {self.test(depth - 1)} else {right})", f"int(half({left} & 0xFFFFF))"]
        return self.dice.choice(forms) if self.dice.random() < 0.8 else self.place(depth)

    def test(self, depth):
        left = self.dice.choice(NAMES)
        plain = f"{left} {self.dice.choice(['<', '<=', '==', '!=', '>', '>=', '&'])} {self.value(depth)}"
        if depth > 0 and self.dice.random() < 0.5:
            return (
                f"({self.dice.choice(['', 'not '])}{plain} {self.dice.choice(['and', 'or'])} {self.test(0)})"
            )
        return plain

    def block(self, depth, length):
        lines = []
        for _ in range(length):
            chance = self.dice.random()
            if depth and chance < 0.3:
                lines += [
                    f"if {self.test(1)}:",
                    *self.block(depth - 1, 4),
                    "else:",
                    *self.block(depth - 1, 2),
                ]
            elif depth and chance < 0.4:
                lines += [f"for i{depth} in range(3):", *self.block(depth - 1, 5)]
            else:
                target = self.dice.choice(NAMES) if chance < 0.8 else self.place(1)
                lines.append(f"{target} {self.dice.choice(['=', '+=', '^='])} {self.value(2)}")
        return ["    " + line for line in lines]

    def function(self, name, length):
        head = f"@micropython.viper\ndef {name}(m: ptr32, a: int) -> int:\n"
        head += "    b = a + 3; c = m[5]; d = 9; e = -a\n"
        return head + "\n".join(self.block(2, length)) + "\n    return (a ^ b ^ c ^ d ^ e) & 0xFFFFFFF\n"


def test_tidied_code_computes_the_same(micropython_image):
    functions = [Writer(seed).function(f"f{seed}", 6) for seed in range(14)]
    far_jumps = "\n".join("    " + line for line in Writer(99).block(1, 70))
    functions.append(
        Writer(98).function("f14", 1).replace("    return", f"    if a & 1:\n{far_jumps}\n    return")
    )
    source = "@micropython.viper\ndef half(x: int) -> int:\n    return x >> 1\n" + "".join(functions)
    plain = cross_compile(source, "f.py")
    tidy = tidy_module(plain)
    files = {"plain.mpy": plain, "tidy.mpy": tidy, "main.py": (DRIVER % len(functions)).encode()}
    with Rig(micropython_image, files=files) as rig:
        assert rig.run(4e6, until=lambda: b"end" in rig.usb.console), rig.usb.console
        before, after, *_ = rig.usb.console.decode().splitlines()
    assert before == after and len(set(eval(before))) > 50 and len(tidy) < 0.8 * len(plain)


def test_an_unknown_instruction_stops_the_build():
    with pytest.raises(UnknownCode):
        tidy_function(bytes.fromhex("feb5 72b6 febd"))
