"""The hybrid loop's encoder."""

from dataclasses import dataclass, replace

from wavebench.api import (
    Array,
    EncodeJob,
    Packet,
    Picture,
    WavebenchError,
    join_chunks,
    to_frame,
    untimed,
)
from wavebench.toolkit.filters import wiener as loop_filter
from wavebench.toolkit.loops.diagnostics import report_motion, report_prediction
from wavebench.toolkit.loops.equal_bits import EqualBits, require_budget
from wavebench.toolkit.loops.rate_control import Control
from wavebench_plugins.schemes.hybrid.loop import Loop, Motions


@dataclass(frozen=True)
class Settings:
    """The scheme's parameters that steer a pass."""

    references: int
    loop_filter: bool
    open_loop_psnr: bool


def encode_frames(job: EncodeJob, settings: Settings, control: Control | EqualBits) -> None:
    """Make one pass over the clip."""
    recipe, format, out = job.recipe, job.clip.format, job.out
    loop, coder = Loop(recipe, format, settings.references), recipe.entropy_coder.open()
    originals = Loop(recipe, format, settings.references * settings.open_loop_psnr)
    motion_bytes = filter_bytes = 0
    for index, frame in enumerate(job.clip):
        current, allowance = Picture.of(frame, format), control.allowance(index, out.spent)
        if loop.references:
            packet, motions = _send_motion(job, loop, current, index, allowance)
            prediction = loop.predict(motions)
            if not control.draft:
                with untimed():
                    _diagnose(job, index, current, prediction[0], motions, originals)
        else:
            means = bytes(int(plane.mean()) >> format.bit_depth - 8 for plane in frame)
            packet = Packet(index, side=means)
            if out.room(packet, allowance) < 0:
                packet = Packet(index)
            prediction = loop.flat(packet.side)
        pairs = zip(current.planes, prediction, strict=True)
        residual = [recipe.transform.forward(plane.samples - guess) for plane, guess in pairs]
        frames_left = len(job.clip) - 1 - index
        # A filter is paid for by the frames that follow, so only the last must keep room for one.
        room = max(out.room(packet, allowance - filter_bytes * (frames_left == 0)), 0)
        texture, decoded = coder.encode(
            residual, room, control.step(index), loop.context(prediction)
        )
        if len(texture) > room:
            raise WavebenchError(
                f"entropy coder '{recipe.entropy_coder.name}' wrote {len(texture)} bytes "
                f"on a budget of {room}"
            )
        packet, picture = replace(packet, texture=texture), loop.reconstruct(prediction, decoded)
        if settings.loop_filter and (packet.side or loop.references):
            filtered = replace(
                packet, side=packet.side + (taps := loop_filter.fit(current, picture))
            )
            filter_bytes = out.cost(filtered) - out.cost(packet)
            most = max(allowance, require_budget(job) - out.spent - frames_left)
            if taps and out.cost(filtered) <= most:
                packet, picture = filtered, loop_filter.apply(taps, picture)
        control.coded(index, out.cost(packet))
        out.write(packet)
        motion_bytes += len(packet.motion)
        loop.references.appendleft(picture)
        originals.references.appendleft(current)
        with untimed():
            job.reconstructed(index, to_frame((plane.samples for plane in picture.planes), format))
    if "estimator" in recipe:
        job.average("motion_share", motion_bytes / len(out.data))


def _send_motion(
    job: EncodeJob, loop: Loop, current: Picture, index: int, allowance: int
) -> tuple[Packet, Motions]:
    """Return a packet with the motion that fits, and that motion as the decoder will read it."""
    estimator, lumas = job.recipe.estimator, [reference.luma for reference in loop.references]
    found = [estimator.estimate(current.luma, luma) for luma in lumas]
    job.average("differences", sum(motion.differences for motion in found))
    wanted = [estimator.write(motion, luma) for motion, luma in zip(found, lumas, strict=True)]
    for kept in range(len(lumas), -1, -1):
        chunks = wanted[:kept] + [b""] * (len(lumas) - kept)
        packet = Packet(index, motion=join_chunks(chunks) if any(chunks) else b"")
        if job.out.room(packet, allowance) >= 0:
            break
    if chunks != wanted:
        job.count("motion_fallback_frames")
    pairs = zip(chunks, lumas, strict=True)
    return packet, [estimator.read(chunk, luma) if chunk else None for chunk, luma in pairs]


def _diagnose(
    job: EncodeJob, index: int, current: Picture, luma: Array, motions: Motions, originals: Loop
) -> None:
    report_prediction(job, current.luma.samples - luma)
    if originals.references:
        estimate = job.recipe.estimator.estimate
        ideal = originals.predict([estimate(current.luma, r.luma) for r in originals.references])
        report_prediction(job, current.luma.samples - ideal[0], "open_loop_prediction_psnr")
    report_motion(job, motions[0], index, index - 1)
