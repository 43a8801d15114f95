"""Makes and strictly reads MIDI streams, with none of the firmware's code. Messages are hex text."""

CIN_LENGTH = (0, 0, 2, 3, 3, 1, 2, 3, 3, 3, 3, 3, 2, 2, 3, 1)


def raw(data):
    return bytes.fromhex(data) if isinstance(data, str) else bytes(data)


def length_of(status):
    if status < 0xF0:
        return 2 if 0xC0 <= status <= 0xDF else 3
    return {0xF1: 2, 0xF2: 3, 0xF3: 2}.get(status, 1)


def decode(stamped):
    """A strict receiver: [(time, byte)] to [(time of the last byte, hex message)]."""
    messages, message, running = [], b"", 0
    for when, byte in stamped:
        if byte >= 0xF8:
            messages.append((when, f"{byte:02X}"))
            running = 0 if byte == 0xFF else running
            continue
        if message[:1] == b"\xf0" and byte & 0x80:
            assert byte == 0xF7, f"SysEx ended by {byte:02X}, not F7"
            if len(message) > 1:
                messages.append((when, message.hex().upper() + "F7"))
            message = b""
            continue
        if byte & 0x80:
            assert byte not in (0xF4, 0xF5, 0xF7), f"stray {byte:02X}"
            message, running = bytes([byte]), byte if byte < 0xF0 else 0
        else:
            assert message or running, f"data byte {byte:02X} with no status"
            message = (message or bytes([running])) + bytes([byte])
        if message[0] != 0xF0 and len(message) == length_of(message[0]):
            messages.append((when, message.hex().upper()))
            message = b""
    return messages


def to_packets(cable, data):
    packets, messages = b"", [bytes.fromhex(text) for _, text in decode((0, byte) for byte in data)]
    assert b"".join(messages) == data, "only whole messages with their status bytes: use send_packets"
    for message in messages:
        for at in range(0, len(message), 3):
            piece = message[at : at + 3]
            if message[0] == 0xF0:
                code = 4 + len(piece) if piece[-1] == 0xF7 else 4
            else:
                code = piece[0] >> 4 if piece[0] < 0xF0 or piece[0] >= 0xF8 else (5, 2, 3)[len(piece) - 1]
            packets += bytes([cable << 4 | code]) + piece.ljust(3, b"\0")
    return packets


def unpack(packet, realtime_codes):
    """The MIDI bytes of a packet to the computer, once its code index and padding are checked."""
    code, size = packet[0] & 15, CIN_LENGTH[packet[0] & 15]
    data = packet[1 : 1 + size]
    if not data:
        right = not any(packet)
    elif data[0] >= 0xF8:
        right = code in realtime_codes
    elif data[0] < 0x80 or data[0] in (0xF0, 0xF7):
        body = data.removeprefix(b"\xf0").removesuffix(b"\xf7")
        right = code == (4 + size if data[-1] == 0xF7 else 4) and body.isascii()
    else:
        right = (
            code == (data[0] >> 4 if data[0] < 0xF0 else (5, 2, 3)[length_of(data[0]) - 1])
            and data[1:].isascii()
        )
    assert right and not any(packet[1 + size :]), f"bad packet {packet.hex()}"
    return data


def sysex(length, seed=0):
    return "F07D" + bytes((n * 7 + n // 128 + seed) % 128 for n in range(length - 3)).hex().upper() + "F7"


def notes(channel, count):
    """Alternating note-on and note-off, so that running status cannot shorten them."""
    return [f"{'98'[n % 2]}{channel:X}{n // 2 % 128:02X}{1 + n // 2 % 127:02X}" for n in range(count)]
