"""The metric, which scores decoded frames against the originals."""

from dataclasses import dataclass, field
from statistics import fmean

from wavebench.api.stage import Stage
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
