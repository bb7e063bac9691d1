"""The papers' form of the closed loop: frames in order, with whole references and equal bits.

A packet's motion holds a chunk for each reference, and an empty chunk leaves that reference out.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import ClassVar

from wavebench.api import Motion, Picture, Predictor, Recipe, Stage, Turn, split_chunks
from wavebench.toolkit.loops.closed_loop import ClosedLoop
from wavebench.toolkit.loops.controls import Equal
from wavebench.toolkit.loops.diagnostics import report_motion
from wavebench.toolkit.loops.frame_loop import FrameLoop
from wavebench.toolkit.loops.prediction import (
    MotionModel,
    Moved,
    Prediction,
    Request,
    checked,
    move,
    read_motion,
    write_motion,
)


class InOrderLoop(FrameLoop, ClosedLoop):
    """Codes frames in display order, each from the one before."""

    marks_intra: ClassVar[bool] = False
    least_bytes: ClassVar[int] = 1

    def order(self, frames: int) -> Iterator[Turn]:
        return (Turn(frame, (frame - 1,) * bool(frame)) for frame in range(frames))

    def implied_stages(self) -> Mapping[str, Stage]:
        if self.rate_control == "equal" and self.qp is None:
            return {"rate_control": Equal(first_frame_share=self.first_frame_share)}
        return super().implied_stages()

    def refusal(self, recipe: Recipe) -> str | None:
        if self.first_frame_share != 1 and self.qp is not None:
            return "first_frame_share shares out a budget, and with scheme.qp there is none"
        return super().refusal(recipe)


class WholeFrames(MotionModel):
    """Each reference is moved as a whole, and the predictions are blended with fixed weights."""

    def search(self, request: Request) -> bytes:
        estimator, lumas = self.recipe.estimator, [picture.luma for picture in request.references]
        found = [request.tuned(estimator).estimate(request.current.luma, luma) for luma in lumas]
        request.job.average("differences", sum(motion.differences for motion in found))
        pairs = zip(found, lumas, strict=True)
        return request.leading([write_motion(self.recipe, estimator, *pair) for pair in pairs])

    def read(self, turn: Turn, data: bytes, references: Sequence[Picture]) -> Moved:
        chunks = split_chunks(data, len(references)) if data else [b""] * len(references)
        motions = [
            read_motion(self.recipe, self.recipe.estimator, chunk, reference.luma)
            for chunk, reference in zip(chunks, references, strict=True)
        ]
        sent = [motion for motion in motions if motion is not None]
        return Moved(sent, partial(self.predict, references, motions))

    def predict(
        self, references: Sequence[Picture], motions: Sequence[Motion | None], predictor: Predictor
    ) -> Prediction:
        """Predict from the references that have motion. With none at all, repeat the first."""
        used = [(r, m) for r, m in zip(references, motions, strict=True) if m is not None]
        if len(used) < 2:
            reference, motion = used[0] if used else (references[0], None)
            return self.pixels([move(predictor, plane, motion) for plane in reference.planes])
        # Half for the nearest reference, half shared by the others: (5.20) of Cui's dissertation.
        weights, planes = [0.5, *(0.5 / (len(used) - 1) for _ in used[1:])], []
        for index, factors in enumerate(self.format.subsamplings):
            sources = [reference.planes[index] for reference, _ in used]
            scaled = [motion.subsampled(factors) for _, motion in used]
            planes.append(checked(predictor, predictor.blend(sources, scaled, weights), sources[0]))
        return self.pixels(planes)

    def diagnose(self, request: Request, moved: Moved) -> None:
        motion, turn = moved.motions[0] if moved.motions else None, request.turn
        report_motion(request.job, motion, turn.frame, turn.references[0])
