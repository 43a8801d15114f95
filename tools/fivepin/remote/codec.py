"""The control protocol's numbers and bytes, in the seven-bit form that SysEx can carry."""

from collections.abc import Iterable, Sequence

from fivepin_firmware.protocol import NUMBER_BYTES

NUMBER_LIMIT = 1 << 30
_BYTES_PER_NUMBER = 3


def encode_numbers(numbers: Iterable[int]) -> bytes:
    encoded = bytearray()
    for number in numbers:
        if not 0 <= number < NUMBER_LIMIT:
            raise ValueError(f"{number} does not fit in a number")
        encoded.extend(number >> 7 * place & 0x7F for place in range(NUMBER_BYTES))
    return bytes(encoded)


def decode_numbers(data: bytes) -> list[int]:
    if len(data) % NUMBER_BYTES or not data.isascii():
        raise ValueError("it is not a row of whole numbers")
    return [
        sum(byte << 7 * place for place, byte in enumerate(data[at : at + NUMBER_BYTES]))
        for at in range(0, len(data), NUMBER_BYTES)
    ]


def bytes_to_numbers(data: bytes) -> list[int]:
    starts = range(0, len(data), _BYTES_PER_NUMBER)
    return [len(data), *(int.from_bytes(data[at : at + _BYTES_PER_NUMBER], "little") for at in starts)]


def numbers_to_bytes(numbers: Sequence[int]) -> bytes:
    if not numbers or numbers[0] > _BYTES_PER_NUMBER * (len(numbers) - 1):
        raise ValueError("it is shorter than it says")
    groups = ((number & 0xFFFFFF).to_bytes(_BYTES_PER_NUMBER, "little") for number in numbers[1:])
    return b"".join(groups)[: numbers[0]]
