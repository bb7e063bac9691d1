"""MP4, MKV and whatever else FFmpeg reads, through PyAV.

Frames are counted in the order that the decoder returns them. Timestamps only set the frame rate,
so no frame is dropped or repeated, and samples are read from the planes, so no range is converted.
"""

import threading
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from wavebench.errors import InputError, UnavailableError
from wavebench.video.colour import as_coded
from wavebench.video.files import naming
from wavebench.video.frames import MAX_FRAMES, MAX_PIXELS, Clip, Format, Frame
from wavebench.video.timing import frame_rate
from wavebench.video.turning import Turn
from wavebench.video.unpacking import (
    INSTALL,
    picture_format,
    picture_notes,
    picture_planes,
    picture_turn,
)
from wavebench.video.y4m import INTERLACED

CONTAINER_SUFFIXES = (
    *(".mkv", ".mp4", ".mov", ".avi", ".webm", ".m4v", ".mpg", ".mpeg", ".ts", ".ivf", ".nut"),
    *(".mxf", ".264", ".h264", ".265", ".hevc", ".mts", ".m2ts", ".flv", ".3gp", ".wmv", ".avif"),
)

# These demuxers have no timing to read, and make up 25 fps when the stream states none.
_UNTIMED = ("h264", "hevc", "vvc", "m4v", "h263", "obu", "mjpeg", "image2", "_pipe")
_MATROSKA_SEGMENT = b"\x18\x53\x80\x67"


@contextmanager
def _opened(path: Path, problem: Callable[[], str] = str) -> Iterator[Any]:
    import av

    # A playlist could name a URL: only local files are ever opened.
    limits = {"protocol_whitelist": "file", "max_pixels": str(2 * MAX_PIXELS)}
    try:
        with av.open(f"file:{path}", options=limits, metadata_errors="ignore") as container:
            yield container
    except av.FFmpegError as error:
        raise InputError(
            f"{problem() or 'this is no video that can be read'} ({error.strerror}). Copy it "
            "again or convert it to Y4M; if it is raw video, give its size"
        ) from None


def _main_track(container: Any, warn: Callable[[str], None]) -> Any:
    """Return the track that FFmpeg prefers, unless it is far shorter than another: a thumbnail."""
    tracks = [track for track in container.streams.video if track.codec_context is not None]
    if not tracks or container.format.name == "tty":
        raise InputError("the file holds no video that FFmpeg can decode")
    if len(tracks) == 1:
        return tracks[0]
    lengths = Counter(packet.stream.index for packet in container.demux(tracks) if packet.size)
    longest, preferred = max(lengths.values(), default=0), container.streams.best("video")
    main = max(
        tracks,
        key=lambda t: (
            lengths[t.index] > max(longest // 4, 1),
            t.index == preferred.index,
            t.width * t.height,
        ),
    )
    warn(
        f"of its {len(tracks)} video tracks, track {main.index} is read: {lengths[main.index]} "
        f"frames of {main.width}x{main.height}. To code another, copy it to a file of its own"
    )
    return main


def _check_layout_is_stated(stream: Any) -> None:
    """Refuse raw frames in a layout for which the container has no tag: they would read as noise.

    FFmpeg writes such a file with the tag of 15-bit RGB.
    """
    codec = stream.codec_context
    if codec.name == "rawvideo" and codec.format and codec.format.name == "rgb555le":
        raise InputError(
            "its raw frames claim to be 15-bit RGB, which FFmpeg also writes for any layout that "
            "the container cannot name. Store them as FFV1, or as a raw file with a --format"
        )


def _decode(path: Path, track: int) -> Generator[Any, None, None]:
    """Yield every picture of a track."""
    count = 0
    with _opened(path, lambda: f"frame {count} cannot be decoded" if count else "") as container:
        stream = container.streams[track]
        for packet in container.demux(stream):
            for picture in packet.decode():
                if picture.is_corrupt or packet.is_corrupt:
                    raise InputError(f"frame {count} is damaged. Copy the video again")
                yield picture
                count += 1
        if _promised_size(path, stream) > path.stat().st_size:
            raise InputError(f"frame {count} is cut off. Copy the video again")


def _promised_size(path: Path, stream: Any) -> int:
    """Return how long a file must be by its own account. FFmpeg takes an early end in silence."""
    if "matroska" in stream.container.format.name:
        with path.open("rb") as file:
            before, mark, after = file.read(256).partition(_MATROSKA_SEGMENT)
        width = 9 - after[0].bit_length() if after else 1
        unknown = (1 << 7 * width) - 1
        size = int.from_bytes(after[:width]) & unknown
        return 0 if size == unknown else len(before + mark) + width + size
    entries: Any = getattr(stream, "index_entries", ())
    return entries[-1].pos + entries[-1].size if len(entries) else 0


class _ContainerClip(Clip):
    """Decodes forwards. Asking for an earlier frame starts again from the first."""

    def __init__(self, path: Path, track: int, stored: Format, turn: Turn, frames: int) -> None:
        self.format = turn.of_format(stored)
        self._path, self._track, self._stored, self._turn = path, track, stored, turn
        self._frames = frames
        self._lock = threading.Lock()
        self._pictures = _decode(path, track)
        self._index = -1
        self._picture: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._path, self._track, self._stored, self._turn, self._frames)

    def __len__(self) -> int:
        return self._frames

    def frame(self, index: int) -> Frame:
        index = range(self._frames)[index]
        with self._lock, naming(self._path):
            if index < self._index:
                self._pictures.close()
                self._pictures, self._index = _decode(self._path, self._track), -1
            while self._index < index:
                if (picture := next(self._pictures, None)) is None:
                    raise InputError(f"frame {index} is gone: the file changed in use")
                self._picture, self._index = picture, self._index + 1
            return self._turn.of_frame(picture_planes(self._picture, self._stored), self._stored)


def read_container(path: Path, warn: Callable[[str], None], chroma: str | None = None) -> Clip:
    """Open a file through FFmpeg. RGB becomes ``chroma``, by default 4:4:4."""
    if find_spec("av") is None:
        raise UnavailableError(
            f"{path}: this is not Y4M, raw video or an image. To read other video, {INSTALL}"
        )
    return as_coded(_survey(path.absolute(), warn), chroma, warn)


def _survey(path: Path, warn: Callable[[str], None]) -> Clip:
    """Decode a file once to count and check its frames, since headers often miscount them."""
    with _opened(path) as container:
        stream = _main_track(container, warn)
        _check_layout_is_stated(stream)
        track, tick, aspect = stream.index, stream.time_base, stream.sample_aspect_ratio
        timed = not container.format.name.endswith(_UNTIMED)
        stated = [stream.guessed_rate, stream.average_rate]
        stated = stated if timed else [stream.codec_context.framerate]
    format, turn, duration = None, None, 0
    notes, stamps = dict[str, None](), list[Any]()
    for picture in _decode(path, track):
        if format is None:
            format, turn = picture_format(picture), picture_turn(picture)
            notes |= dict.fromkeys(picture_notes(picture))
        if picture_format(picture) != format:
            raise InputError(f"frame {len(stamps)} changes size or format. Convert it to Y4M")
        if len(stamps) == MAX_FRAMES:
            raise InputError(f"the file is past the limit of {MAX_FRAMES:,} frames. Split it")
        stamps.append(picture.pts)
        duration = picture.duration or 0
        if picture.interlaced_frame:
            notes[INTERLACED] = None
    if format is None:
        raise InputError("the file holds no frames. Copy or convert the video again")
    if turn is None:
        turn = Turn()
        notes["its tag asks for a turn that is no right angle; it is coded as stored"] = None
    for note in (*notes, *turn.notes()):
        warn(note)
    usable = timed and tick and None not in stamps
    fps, origin = frame_rate(stated, stamps if usable else [], duration, tick, warn)
    format = replace(format, fps=fps, aspect=Fraction(aspect) if aspect else None)
    clip = _ContainerClip(path, track, format, turn, len(stamps))
    clip.origins = {"fps": origin}
    return clip
