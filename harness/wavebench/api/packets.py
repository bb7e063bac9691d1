"""Packets, the units of a stream, and the writer that keeps count of their bytes."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from wavebench.errors import StreamError

_HAS_MOTION, _HAS_SIDE, _JUMPS, _FLAG_BITS = 1, 2, 4, 3


@dataclass(frozen=True)
class Packet:
    """The bytes that a scheme sends for one frame or temporal subband, in any order of frames."""

    frame: int
    """The frame that reports charge these bytes to."""
    texture: bytes = b""
    motion: bytes = b""
    side: bytes = b""
    """Anything else. It counts as header, as do the packet's own length fields."""


def varint(value: int) -> bytes:
    """Code a whole number from 0 up in groups of seven bits, lowest first (LEB128)."""
    out = bytearray()
    while value > 0x7F:
        out.append(value & 0x7F | 0x80)
        value >>= 7
    out.append(value)
    return bytes(out)


def join_chunks(chunks: Iterable[bytes]) -> bytes:
    """Join byte strings so that `split_chunks` can part them. The last needs no length."""
    *first, last = chunks
    return b"".join(varint(len(chunk)) + chunk for chunk in first) + last


def split_chunks(data: bytes, count: int) -> list[bytes]:
    """Return the ``count`` byte strings that `join_chunks` joined."""
    reader = ByteReader(data)
    return [*(reader.chunk() for _ in range(count - 1)), reader.take(reader.left)]


class ByteReader:
    """Reads untrusted bytes, and raises `StreamError` instead of running past their end."""

    def __init__(self, data: bytes | memoryview) -> None:
        self._data = data
        self.position = 0

    @property
    def left(self) -> int:
        """The number of unread bytes."""
        return len(self._data) - self.position

    def take(self, count: int) -> bytes:
        """Read ``count`` bytes."""
        return bytes(self._data[self.skip(count)])

    def skip(self, count: int) -> slice:
        """Pass over ``count`` bytes, and return where they lie."""
        start = self.position
        if start + count > len(self._data):
            raise StreamError(f"a field of {count} bytes has only {self.left} left to read")
        self.position += count
        return slice(start, start + count)

    def varint(self) -> int:
        """Read a number that `varint` coded."""
        value = 0
        for shift in range(0, 63, 7):
            byte = self._data[self.skip(1).start]
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                return value
        raise StreamError("a number is longer than 63 bits")

    def chunk(self) -> bytes:
        """Read a length and then that many bytes."""
        return self.take(self.varint())


class PacketWriter:
    """Collects packets, and counts the bytes that go towards the rate.

    ``uncounted`` names what a suite leaves out of the rate: ``header``, ``motion`` or both.
    """

    def __init__(self, uncounted: Collection[str] = ()) -> None:
        self.uncounted = frozenset(uncounted)
        self.data = bytearray()
        self.spent = 0
        """Counted bytes so far."""
        self._frame = -1

    def after(self, frame: int) -> "PacketWriter":
        """Return an empty writer that counts as this one will after a packet of ``frame``."""
        writer = PacketWriter(self.uncounted)
        writer._frame = frame
        return writer

    def _lead(self, packet: Packet, texture_size: int) -> bytes:
        jump = packet.frame - self._frame - 1
        flags = _HAS_MOTION * bool(packet.motion) | _HAS_SIDE * bool(packet.side)
        lead = varint(texture_size << _FLAG_BITS | flags | _JUMPS * bool(jump))
        if jump:
            lead += varint(2 * jump if jump > 0 else -2 * jump - 1)
        parts = (packet.side, packet.motion)
        return lead + b"".join(varint(len(part)) + part for part in parts if part)

    def _overhead(self, packet: Packet, texture_size: int) -> int:
        motion = len(packet.motion)
        header = len(self._lead(packet, texture_size)) - motion
        return header * ("header" not in self.uncounted) + motion * ("motion" not in self.uncounted)

    def cost(self, packet: Packet) -> int:
        """Return the counted bytes that writing ``packet`` next would take."""
        return self._overhead(packet, len(packet.texture)) + len(packet.texture)

    def room(self, packet: Packet, budget: int) -> int:
        """Return the most texture that keeps ``packet`` within ``budget``; negative if none can."""
        room = budget - self._overhead(packet, 0)
        while room > 0 and room + self._overhead(packet, room) > budget:
            room -= 1
        return room

    def write(self, packet: Packet) -> None:
        """Append a packet."""
        self.spent += self.cost(packet)
        self.data += self._lead(packet, len(packet.texture)) + packet.texture
        self._frame = packet.frame


def read_packets(data: bytes | memoryview, frames: int) -> Iterator[tuple[Packet, int]]:
    """Yield each packet that a `PacketWriter` wrote, with its whole size in bytes."""
    for frame, start, side, motion, texture in packet_spans(data, frames):
        parts = (bytes(data[part]) for part in (texture, motion, side))
        yield Packet(frame, *parts), texture.stop - start


def packet_spans(
    data: bytes | memoryview, frames: int
) -> Iterator[tuple[int, int, slice, slice, slice]]:
    """Yield each packet's frame and start, and where its side data, motion and texture lie."""
    reader, frame, size, nothing = ByteReader(data), -1, len(data), slice(0, 0)
    while (start := reader.position) < size:
        tag = reader.varint()
        jump = reader.varint() if tag & _JUMPS else 0
        frame += 1 + (-(jump + 1) // 2 if jump & 1 else jump // 2)
        if not 0 <= frame < frames:
            raise StreamError(f"a packet belongs to frame {frame}, but there are {frames} frames")
        side = reader.skip(reader.varint()) if tag & _HAS_SIDE else nothing
        motion = reader.skip(reader.varint()) if tag & _HAS_MOTION else nothing
        yield frame, start, side, motion, reader.skip(tag >> _FLAG_BITS)
