"""Netflix's Video Multi-Method Assessment Fusion, from the libvmaf inside PyAV."""

import gc
import json
import tempfile
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean
from typing import Any, Literal, cast

import numpy as np

from wavebench.api import Format, Frame, Meter, Metric, Scores, WavebenchError, hookimpl, param

SMALLEST_SIDE = 33
"""libvmaf reads outside smaller frames, at the coarsest of its four scales."""


class Vmaf(Metric):
    """VMAF of luma, from 0 to 100. Frames under 33 pixels a side get no figure."""

    name = "vmaf"

    model: Literal["vmaf_v0.6.1", "vmaf_v0.6.1neg", "vmaf_4k_v0.6.1"] = param(
        "vmaf_v0.6.1", "One of libvmaf's built-in models."
    )

    def missing(self) -> str | None:
        if find_spec("av") is None:
            return "vmaf needs PyAV: pip install 'wavebench[anchors]'"
        try:
            from av.filter import filters_available
        except ImportError as error:
            return f"vmaf needs PyAV, which fails to load ({error}): reinstall it"
        if "libvmaf" not in filters_available:
            return "this PyAV was built without libvmaf: upgrade it with pip install -U av"
        return None

    def start(self, format: Format) -> Meter:
        if min(format.width, format.height) < SMALLEST_SIDE:
            return _NoMeter(self, format)
        return _VmafMeter(self, format)


class _NoMeter(Meter):
    def add(self, original: Frame, decoded: Frame) -> None:
        pass


class _VmafMeter(Meter):
    """Feeds FFmpeg's filter, which tells its scores only in a log that it writes when freed."""

    def __init__(self, metric: Vmaf, format: Format) -> None:
        from av.filter import Graph

        super().__init__(metric, format)
        self._depth = next(depth for depth in (8, 10, 12, 16) if depth >= format.bit_depth)
        self._pixels = "yuv444p" if self._depth == 8 else f"yuv444p{self._depth}le"
        self._folder = tempfile.TemporaryDirectory(prefix="wavebench-")
        self._log = Path(self._folder.name) / "vmaf.json"
        self._count = 0
        graph: Any = Graph()
        scorer = graph.add(
            "libvmaf", model=f"version={metric.model}", log_fmt="json", log_path=str(self._log)
        )
        size = {"width": format.width, "height": format.height}
        sources = [
            graph.add_buffer(**size, format=self._pixels, time_base=Fraction(1)) for _ in range(2)
        ]
        for pad, source in enumerate(sources):
            source.link_to(scorer, 0, pad)
        sink = graph.add("buffersink")
        scorer.link_to(sink)
        graph.configure()
        self._filters = [graph, *sources, sink]

    def _picture(self, frame: Frame) -> Any:
        from av import VideoFrame

        picture = VideoFrame(self.format.width, self.format.height, self._pixels)
        picture.pts = self._count
        dtype = self.format.dtype.newbyteorder("<")
        planes = (frame[0] << self._depth - self.format.bit_depth, 0, 0)
        for plane, samples in zip(picture.planes, planes, strict=True):
            strides = plane.line_size, dtype.itemsize
            np.ndarray(frame[0].shape, dtype, cast(memoryview, plane), strides=strides)[:] = samples
        return picture

    def _push(self, distorted: Any, reference: Any) -> None:
        _, first, second, sink = self._filters
        first.push(distorted)
        second.push(reference)
        try:
            while True:
                sink.pull()
        except (BlockingIOError, EOFError):
            pass

    def add(self, original: Frame, decoded: Frame) -> None:
        self._push(self._picture(decoded), self._picture(original))
        self._count += 1

    def finish(self) -> Scores:
        with self._folder:
            self._push(None, None)
            self._filters.clear()
            if not self._log.exists():
                gc.collect()  # Some versions of PyAV tie a graph and its filters in a cycle.
            frames = json.loads(self._log.read_bytes())["frames"] if self._log.exists() else []
        scores = [frame["metrics"].get("vmaf") for frame in frames]
        if len(scores) != self._count or None in scores:
            raise WavebenchError(f"libvmaf did not score all {self._count} frames")
        return Scores({"vmaf": fmean(scores)}, {"vmaf": scores})


@hookimpl
def wavebench_metrics() -> list[type[Metric]]:
    return [Vmaf]
