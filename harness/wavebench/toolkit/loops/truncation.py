"""Decoding below the coded rate, for open loops whose textures are embedded."""

from collections.abc import Iterator
from dataclasses import replace

from wavebench.api import BudgetError, DecodeJob, Packet, PacketWriter


def packets_within_budget(job: DecodeJob) -> Iterator[Packet]:
    """Return the packets, with every texture shortened in proportion to fit ``job.budget``."""
    if job.budget is None:
        return job.packets()
    bare, lengths, texture = PacketWriter(), 0, 0
    for packet in job.packets():
        empty = replace(packet, texture=b"")
        lengths += bare.cost(packet) - bare.cost(empty) - len(packet.texture)
        texture += len(packet.texture)
        bare.write(empty)
    if job.budget < bare.spent:
        raise BudgetError("the motion and the headers, which cannot be cut, do not fit", bare.spent)
    kept, whole = max(job.budget - bare.spent - lengths, 0), max(texture, 1)
    return (replace(p, texture=p.texture[: len(p.texture) * kept // whole]) for p in job.packets())
