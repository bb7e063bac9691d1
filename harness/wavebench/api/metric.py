"""The metric, which scores decoded frames against the originals."""

from dataclasses import dataclass, field
from statistics import fmean

from wavebench.api.stage import Stage
from wavebench.errors import WavebenchError
from wavebench.video.colour import convert
from wavebench.video.frames import Format, Frame


@dataclass(frozen=True)
class Scores:
    """A metric's figures for a whole clip, by name, and those that it has for each frame."""

    figures: dict[str, float]
    per_frame: dict[str, list[float]] = field(default_factory=dict)


class Metric(Stage):
    """Scores a clip. Implement `measure` for a mean over frames, or else `start`.

    Every figure must be finite, and larger must be better.
    """

    kind = "metric"

    def measure(self, original: Frame, decoded: Frame, format: Format) -> dict[str, float]:
        """Return the figures of one frame, by name. Leave out any that the format rules out."""
        raise NotImplementedError(f"metric '{self.name}' implements neither measure nor start")

    def measure_rgb(self, original: Frame, decoded: Frame, format: Format) -> dict[str, float]:
        """Return further figures of one frame of an RGB clip, given as R, G and B.

        `measure` and `start` get such a clip as 4:4:4 YCbCr, by BT.601 at full range.
        """
        return {}

    def start(self, format: Format) -> "Meter":
        """Begin scoring a clip. Override it for figures that span frames."""
        return Meter(self, format)


class Meter:
    """A metric at work on one clip. This class averages `Metric.measure` over the frames."""

    def __init__(self, metric: Metric, format: Format) -> None:
        self.metric = metric
        self.format = format
        self.per_frame: dict[str, list[float]] = {}

    def add(self, original: Frame, decoded: Frame) -> None:
        """Score the next frame."""
        for name, value in self.metric.measure(original, decoded, self.format).items():
            self.per_frame.setdefault(name, []).append(float(value))

    def finish(self) -> Scores:
        """Return the scores of all frames added."""
        return Scores({name: fmean(v) for name, v in self.per_frame.items()}, self.per_frame)


class _RgbMeter(Meter):
    def __init__(self, metric: Metric, format: Format) -> None:
        super().__init__(metric, format)
        self._coded = format.as_ycbcr()
        self._ycbcr = metric.start(self._coded)

    def add(self, original: Frame, decoded: Frame) -> None:
        self._ycbcr.add(*(convert(f, self.format, self._coded) for f in (original, decoded)))
        for name, value in self.metric.measure_rgb(original, decoded, self.format).items():
            self.per_frame.setdefault(name, []).append(float(value))

    def finish(self) -> Scores:
        rgb, rest = super().finish(), self._ycbcr.finish()
        if twice := rgb.figures.keys() & rest.figures.keys():
            raise WavebenchError(
                f"metric '{self.metric.name}' has a figure named '{min(twice)}' for RGB and "
                "another for YCbCr. Rename one"
            )
        return Scores(rgb.figures | rest.figures, rgb.per_frame | rest.per_frame)


def start_meter(metric: Metric, format: Format) -> Meter:
    """Begin scoring a clip of any format, RGB included."""
    return _RgbMeter(metric, format) if format.is_rgb else metric.start(format)
