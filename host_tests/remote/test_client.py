"""The client against a box that says what each test tells it to."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fivepin.errors import FivepinError
from fivepin.remote.client import Client, Refused
from fivepin.remote.codec import bytes_to_numbers, decode_numbers, encode_numbers, numbers_to_bytes
from fivepin.remote.link import LinkError
from fivepin.remote.watch import Watch

INFO = {"version": "0.1.0", "board": "b", "runtime": "r", "pairs": 2, "serial": "1", "setup_capacity": 9}


class ScriptedLink:
    name = "the test box"

    def __init__(self, *answers):
        self.answers, self.requests, self.waiting, self.time = list(answers), [], [], 0.0

    def send(self, message):
        self.requests.append(message)
        self.waiting += self.answers.pop(0)(*message.ljust(7)[5:7])

    def receive(self, seconds):
        self.time += 0.001 if self.waiting else seconds
        return self.waiting.pop(0) if self.waiting else None

    def now(self):
        return self.time


def reply(*numbers, result=0, version=1, extra=b""):
    def answer(command, tag):
        return [
            b"\xf0\x7dFP"
            + bytes([version, command + 0x40, tag, result])
            + encode_numbers(numbers)
            + extra
            + b"\xf7"
        ]

    return answer


def text(value):
    return reply(*bytes_to_numbers(value.encode()))


def test_a_request_is_laid_out_as_documented():
    link = ScriptedLink(reply())
    Client(link).tempo(133.3)
    assert (link.requests[0][:6] + link.requests[0][7:]).hex(" ") == "f0 7d 46 50 01 11 12 68 00 00 00 f7"


@settings(derandomize=True, deadline=None)
@given(st.binary())
def test_bytes_survive_seven_bits(data):
    assert numbers_to_bytes(decode_numbers(encode_numbers(bytes_to_numbers(data)))) == data


def test_music_and_other_programs_replies_are_passed_over():
    def busy_cable(command, tag):
        others = [b"\x90\x3c\x40", b"\xf0\xf7", *reply(1)(command, tag ^ 1), *reply(2)(command + 1, tag)]
        return others + reply(3)(command, tag)

    assert Client(ScriptedLink(busy_cable)).free_memory() == 3


@pytest.mark.parametrize("chatter", [[], [b"\xf8"] * 5000])
def test_no_answer_times_out_even_on_a_busy_cable(chatter):
    link = ScriptedLink(lambda *_: chatter)
    with pytest.raises(LinkError, match="the test box did not answer within 2 s"):
        Client(link).panic()
    assert link.time == pytest.approx(2, abs=0.01)


def silence(command, tag):
    return []


def test_a_question_is_asked_again_once():
    link = ScriptedLink(silence, reply(7), silence, silence)
    assert Client(link).free_memory() == 7
    assert link.requests[0] == link.requests[1]
    with pytest.raises(LinkError, match="did not answer within 2 s"):
        Client(link).status()
    assert len(link.requests) == 4


@pytest.mark.parametrize("order", [Client.tap, Client.start, lambda client: client.push(b"abc")])
def test_an_order_is_never_given_twice(order):
    link = ScriptedLink(silence, reply())
    with pytest.raises(LinkError, match="did not answer"):
        order(Client(link))
    assert len(link.requests) == 1


def test_only_a_box_passes_for_one():
    def identity(text):
        return lambda *_: [bytes.fromhex(text)]

    synth, echo = identity("F0 7E 7F 06 02 43 00 41 01 02 00 00 00 01 F7"), identity("F0 7E 7F 06 01 F7")
    Client(ScriptedLink(silence, synth, identity("F0 7E 7F 06 02 7D 46 50 04 00 00 01 00 00 F7"))).identify()
    with pytest.raises(LinkError, match="did not answer"):
        Client(ScriptedLink(synth, echo, silence)).identify()


def test_no_request_is_long_enough_for_a_system_to_cut():
    """ALSA cuts a SysEx at 4,096 bytes, and says nothing."""
    link = ScriptedLink(text(json.dumps(INFO)), *[reply()] * 50)
    client = Client(link)
    client.send("out1", [b"\x90\x3c\x40"] * 100)
    client.push(b"\xff" * 10_000)
    assert max(map(len, link.requests)) == 448


def test_numbers_that_a_later_release_adds_are_ignored():
    status = Client(ScriptedLink(reply(5, 1, 2, 13330, 1, 1, 0, 0, 0, 7, 99))).status()
    assert (status.bpm, status.running, status.errors) == (133.3, True, 7)


@pytest.mark.parametrize(
    "result, said",
    [
        (2, "does not know"),
        (3, "out of range"),
        (4, "too large"),
        (5, "only part"),
        (6, "damaged"),
        (7, "newer"),
        (8, "number of ports"),
        (9, "failed on the box: flash is worn"),
        (77, "result 77"),
    ],
)
def test_each_result_is_a_sentence(result, said):
    with pytest.raises(Refused, match=said) as refusal:
        Client(ScriptedLink(reply(result=result), text("flash is worn"))).push(b"abc")
    assert refusal.value.result == result


def test_a_box_with_a_newer_protocol():
    with pytest.raises(Refused, match=r"speaks version 2.*update fivepin"):
        Client(ScriptedLink(reply(result=1, version=2))).status()


@pytest.mark.parametrize(
    "ask, answer",
    [
        (Client.status, reply(1, 2, 3)),
        (Client.free_memory, reply(1, extra=b"\x01")),
        (Client.last_error, reply(100, 1)),
        (Client.info, text("{")),
        (Client.info, text("[]")),
        (Client.info, text(json.dumps(INFO | {"pairs": "4"}))),
    ],
)
def test_a_senseless_reply(ask, answer):
    with pytest.raises(LinkError, match="makes no sense"):
        ask(Client(ScriptedLink(answer)))


def test_a_setup_that_changes_during_a_pull():
    def status(checksum):
        return reply(0, 0, 1, 12000, 0, 1, 3, checksum, 0, 0)

    with pytest.raises(LinkError, match="changed while"):
        Client(ScriptedLink(status(1), text("abc"), status(2))).pull()


@pytest.mark.parametrize("bpm", [19.99, 300.01, float("nan")])
def test_a_tempo_out_of_range_is_never_sent(bpm):
    with pytest.raises(FivepinError, match="20 to 300"):
        Client(ScriptedLink()).tempo(bpm)


def test_a_watch_keeps_time_through_a_wrap_and_a_long_silence():
    wrap, hour = 1 << 29, 3_600_000_000
    stamps = [wrap - 100, 200, (200 + hour) % wrap]
    link = ScriptedLink(text(json.dumps(INFO)), *(reply(0, stamp, 0x403C90 | 33 << 24) for stamp in stamps))
    watch = Watch(Client(link), [], ["out2"])
    heard = watch.poll() + watch.poll()
    link.time += 3600
    heard += watch.poll()
    assert [each.time - heard[0].time for each in heard] == [0, 300, 300 + hour]
    assert heard[0][1:] == ("out2", True, b"\x90\x3c\x40")


def test_a_watch_joins_sysex_but_not_across_lost_events():
    def events(lost, data):
        return reply(lost, *(number for byte in bytes.fromhex(data) for number in (0, byte)))

    link = ScriptedLink(
        text(json.dumps(INFO)), events(0, "F0 01 F8"), events(0, "02 F7 F0 03"), events(5, "04 F7")
    )
    watch = Watch(Client(link), ["in1"], [])
    assert [each.message.hex() for _ in range(3) for each in watch.poll()] == ["f8", "f00102f7"]
    assert watch.lost == 5


def test_a_watch_never_goes_back_in_time_for_a_sysex():
    stamped = [(100, 0xF0), (200, 0x01), (300, 0x403C90 | 1 << 24), (400, 0xF8), (500, 0xF7)]
    link = ScriptedLink(text(json.dumps(INFO)), reply(0, *(number for pair in stamped for number in pair)))
    heard = Watch(Client(link), ["in1", "in2"], []).poll()
    assert [(each.time - heard[0].time, each.message[0]) for each in heard] == [
        (0, 0x90),
        (100, 0xF8),
        (200, 0xF0),
    ]
