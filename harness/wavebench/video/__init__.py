"""Frames, sequences, readers and writers."""

from wavebench.video.frames import Array, Clip, Format, Frame, MemoryClip, Shape
from wavebench.video.lookup import MissingSequenceError, locate
from wavebench.video.sequence import SequenceSpec, content_hash, open_sequence, source_files
from wavebench.video.settings import parse_format, parse_fps, parse_size
from wavebench.video.y4m import write_y4m

__all__ = [
    "Array",
    "Clip",
    "Format",
    "Frame",
    "MemoryClip",
    "MissingSequenceError",
    "SequenceSpec",
    "Shape",
    "content_hash",
    "locate",
    "open_sequence",
    "parse_format",
    "parse_fps",
    "parse_size",
    "source_files",
    "write_y4m",
]
