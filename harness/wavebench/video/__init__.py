"""Frames, sequences, readers and writers."""

from wavebench.video.frames import Array, Clip, Format, Frame, MemoryClip, Shape

__all__ = ["Array", "Clip", "Format", "Frame", "MemoryClip", "Shape"]
