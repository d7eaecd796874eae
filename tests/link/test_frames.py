"""The C and Python frame code agree, and the documented test vectors are true."""

import re

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from edgeheart.kernel._native import ffi, lib
from edgeheart_host.link.frames import LONGEST_MESSAGE, Message, Parser, encode
from edgeheart_host.link.messages import Ask, Tell
from edgeheart_host.link.packing import pack_block
from edgeheart_host.link.simulator import SimulatedPort
from support import ROOT

OCTETS = st.integers(0, 255)
BODIES = st.binary(max_size=40) | st.builds(
    lambda x, n: bytes([x]) * n, OCTETS, st.integers(240, LONGEST_MESSAGE - 6)
)
PACKED_BODIES = st.lists(st.integers(-32768, 32767), min_size=1, max_size=9).map(
    lambda values: bytes(4) + pack_block(np.resize(np.int16(values), 320))
)
MESSAGES = st.builds(Message, OCTETS, OCTETS, BODIES) | st.builds(
    Message, st.sampled_from([Ask.REPLAY_PACKED, Tell.PACKED]), OCTETS, PACKED_BODIES
)


def parsed_in_c(data):
    receiver = ffi.new("eh_receiver *")
    sizes = (lib.eh_receive(receiver, byte) for byte in data)
    found = [bytes(receiver.message)[:size] for size in sizes if size]
    return [Message(plain[0], plain[1], plain[2:]) for plain in found], receiver.damaged


@given(MESSAGES)
def test_both_encode_alike(message):
    sender = ffi.new("eh_sender *")
    lib.eh_begin(sender, *message[:2])
    for byte in message.body:
        lib.eh_put(sender, byte, 1)
    size = lib.eh_seal(sender)
    assert Parser().feed(bytes(sender.frame)[:size]) == [message]
    assert parsed_in_c(encode(message)) == ([message], 0)


@given(
    st.lists(
        st.tuples(
            MESSAGES,
            st.sampled_from(["whole", "flip", "drop", "double"]),
            st.integers(0, 9999),
            st.binary(max_size=900),
        ),
        max_size=4,
    ),
    st.integers(1, 300),
)
def test_both_take_every_whole_frame_and_no_damaged_one(parts, size):
    data, whole = b"", []
    for message, fault, at, junk in parts:
        frame = bytearray(encode(message))
        at = 1 + at % (len(frame) - 2)
        frame[at : at + 1] = {
            "whole": [frame[at]],
            "flip": [frame[at] ^ 4],
            "drop": [],
            "double": [frame[at]] * 2,
        }[fault]
        data, whole = data + junk + frame, whole + [message] * (fault == "whole")
    parser = Parser()
    found = [m for at in range(0, len(data), size) for m in parser.feed(data[at : at + size])]
    assert (found, parser.damaged) == parsed_in_c(data)
    assert found == whole


def test_the_documented_vectors():
    text = (ROOT / "docs/protocol.md").read_text("utf-8")
    rows = re.findall(r"\| (Host|Device) \|.*\| `([0-9a-f ]+)` \|", text)
    port = SimulatedPort(re.search(r"`(sim://.*?)`", text)[1] + "&time=simulated")
    port.timeout = 0.2
    port.open()
    heard, kinds = port.read(9999), set()
    for sender, frame in ((sender, bytes.fromhex(digits)) for sender, digits in rows):
        kinds.update(message.type for message in Parser().feed(frame))
        if sender == "Host":
            port.write(frame)
            heard = port.read(9999)
        elif frame[0]:  # no frame, but the end of INFO's body
            assert Parser().feed(heard)[0].body.endswith(b"\0" + frame)
        else:
            assert frame in heard
    assert kinds >= {Ask.HELLO, Ask.DEFAULTS, Ask.REPLAY_PACKED, Tell.PACKED}
