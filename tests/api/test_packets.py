import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavebench.api import (
    ByteReader,
    Packet,
    PacketWriter,
    StreamError,
    join_chunks,
    split_chunks,
    varint,
)
from wavebench.api.packets import read_packets

data = st.binary(max_size=200)
packets = st.builds(Packet, st.integers(0, 300), data, data, data)
uncounted = st.sets(st.sampled_from(["header", "motion"]))


@given(st.lists(packets, max_size=6))
def test_packets_come_back_in_order_and_are_counted(written):
    writer = PacketWriter()
    for packet in written:
        writer.write(packet)
    read = list(read_packets(writer.data, 301))
    assert [packet for packet, _ in read] == written
    assert writer.spent == len(writer.data) == sum(size for _, size in read)


@given(packets, st.integers(0, 3000), uncounted)
def test_room_is_the_most_texture_that_fits(packet, budget, uncounted):
    writer = PacketWriter(uncounted)
    room = writer.room(packet, budget)

    def cost(size):
        return writer.cost(Packet(packet.frame, bytes(size), packet.motion, packet.side))

    assert cost(max(room + 1, 0)) > budget
    assert room < 0 or cost(room) <= budget


@given(st.lists(data, min_size=1, max_size=4), st.integers(0, 2**63 - 1))
def test_chunks_and_numbers_survive(chunks, number):
    assert split_chunks(join_chunks(chunks), len(chunks)) == chunks
    assert ByteReader(varint(number)).varint() == number


@pytest.mark.parametrize("damaged", [b"\x80", b"\xff" * 12, b"\x40abc", b"\x04\x7e"])
def test_damaged_packets_are_refused(damaged):
    with pytest.raises(StreamError):
        list(read_packets(damaged, 3))
