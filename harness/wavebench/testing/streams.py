"""The contract of a method or scheme, and the trial of any stage inside a whole codec."""

from dataclasses import replace

import numpy as np

from wavebench import codec
from wavebench.api import BudgetError, Clip, Frame, PacketWriter, Recipe, UnavailableError
from wavebench.api.scheme import frame_checksum
from wavebench.codec.stream import CHECKSUM_SIZE, seal
from wavebench.errors import InputError
from wavebench.testing.common import PARAMETERS, shared_rules
from wavebench.testing.elsewhere import damage_rule, in_other_process, try_damaged
from wavebench.testing.rules import Rule, Verdict, during, require
from wavebench.testing.samples import Scene
from wavebench.testing.subject import Subject

_HEADERS = 1000
"""Bytes for a stream's headers, on top of the rate that a trial is meant to have."""


def _encode(
    subject: Subject, recipe: Recipe, scene: Scene, bpp: float = 1.0
) -> tuple[bytes, dict[int, int]] | None:
    """Return a stream and the encoder's checksums; None if an outside encoder refuses the clip."""
    per_bpp = scene.format.pixels * scene.frames / 8
    budget, scheme = int(bpp * per_bpp) + _HEADERS, recipe.scheme

    def encode(clip: Clip, budget: int) -> codec.Encoded:
        rate = codec.Rate("bpp", (budget + 0.5) / per_bpp) if scheme.needs_budget() else None
        return codec.encode(clip, recipe, rate)

    def encoding(clip: Clip) -> tuple[bytes, dict[int, int]] | None:
        try:
            encoded = encode(clip, budget)
        except BudgetError as error:
            if error.needed is None:
                raise
            encoded = encode(clip, error.needed)
        except InputError as error:
            if scheme.keeps_budget and not isinstance(error, UnavailableError):
                raise
            require(scene != Scene(), str(error))
            return None
        return encoded.data, encoded.checksums

    return subject.call(encoding, scene.clip(), action="encoding")


def _decode(subject: Subject, data: bytes) -> list[Frame]:
    _ = subject.recipes  # Another process learns from them where the stream's files are.

    def decoding() -> list[Frame]:
        # The stream was made a moment ago from the caller's own recipe, so its commands may run.
        return list(codec.decode(data, subject.registry, allow_commands=True))

    return subject.call(decoding, action="decoding")


def _first_difference(checksums: dict[int, int], frames: list[Frame]) -> int | None:
    sums = map(frame_checksum, frames)
    return next((i for i, found in enumerate(sums) if checksums.get(i, found) != found), None)


def _round_trip(subject: Subject, scene: Scene) -> None:
    if encoded := _encode(subject, subject.recipes[0], scene):
        frames = _decode(subject, encoded[0])
        index = _first_difference(encoded[1], frames)
        require(index is None, f"the decoder's frame {index} differs from the encoder's")
        peak = max(int(plane.max()) for frame in frames for plane in frame)
        require(peak <= scene.format.peak, f"a sample decodes to {peak}, past the bit depth")


def _agrees_elsewhere(subject: Subject) -> None:
    for number, recipe in enumerate(subject.recipes):
        stages = ", ".join(f"{k.replace('_', ' ')} '{s.name}'" for k, s in recipe.stages.items())
        with during(f"with {stages}"):
            for scene in (Scene(48, 32, "420", frames=5, seed=3), Scene(19, 19, seed=4)):
                if encoded := _encode(subject, recipe, scene):
                    _compare_elsewhere(subject, *encoded)
                if number:
                    break


def _compare_elsewhere(subject: Subject, data: bytes, checksums: dict[int, int]) -> None:
    with during("in another process"):
        there = in_other_process(subject, "decoding", _decode, data)
    here = {index: frame_checksum(frame) for index, frame in enumerate(_decode(subject, data))}
    for expected in (checksums, here):
        index = _first_difference(expected, there)
        require(
            index is None,
            f"a decoder in another process makes a different frame {index}. A stage uses something "
            "that the stream does not hold, such as the current frame kept in a global, or it is "
            "not deterministic",
        )


def _follows_the_rate(subject: Subject) -> None:
    recipe, scene, errors = subject.recipes[0], Scene(128, 96), []
    require(recipe.scheme.needs_budget(), "its parameters set its quality", "skipped")
    for bpp in (0.1, 2.0):
        encoded = _encode(subject, recipe, scene, bpp)
        if encoded is None:
            raise Verdict(f"its encoder refuses {scene}", "skipped")
        pairs = zip(scene.clip(), _decode(subject, encoded[0]), strict=True)
        errors.append(np.mean([(a[0] - b[0].astype(float)) ** 2 for a, b in pairs]))
    require(
        errors[1] < errors[0] or errors[1] == 0,
        f"the squared error is {errors[0]:.4g} at a low rate and {errors[1]:.4g} at a high one",
        "warning",
    )


def _uses_the_budget(subject: Subject) -> None:
    scene, rate = Scene(128, 96, frames=6), codec.Rate("bpp", 0.5)
    for recipe in subject.recipes:
        encoded = subject.call(
            lambda r=recipe: codec.encode(scene.clip(), r, rate), action="encoding"
        )
        used = encoded.counted / rate.budget(scene.format, scene.frames)
        require(
            used >= 0.9, f"with the {recipe.scheme.name} scheme it uses {used:.0%} of it", "warning"
        )


def _decode_damaged(subject: Subject, data: bytes) -> None:
    stream = codec.parse(data)
    header, packets = data[: -CHECKSUM_SIZE - len(stream.body)], list(stream.packets())
    index = max(
        range(len(packets)), key=lambda i: (bool(packets[i].motion), len(packets[i].texture))
    )
    for part in ("texture", "motion", "side"):

        def decode(bad: bytes, part: str = part) -> None:
            out = PacketWriter()
            for packet in packets:
                changes = {part: bad} if packet is packets[index] else {}
                out.write(replace(packet, **changes))  # type: ignore[arg-type]
            list(codec.decode(seal(header + out.data), subject.registry))

        if original := getattr(packets[index], part):
            try_damaged("decoding", decode, original)


def _decodes_damaged_streams(subject: Subject) -> None:
    encoded = _encode(subject, subject.recipes[0], Scene(48, 32, frames=2))
    if encoded is None:
        raise Verdict("its encoder refuses so small a clip", "skipped")
    in_other_process(subject, "given damaged bytes, decoding", _decode_damaged, encoded[0])


OTHER_PROCESS = Rule("a decoder in another process agrees", _agrees_elsewhere, repeats=True)
METHOD_RULES = [
    *shared_rules("round trip within the budget", _round_trip),
    Rule("more bytes, less error", _follows_the_rate, repeats=True),
    damage_rule(_decodes_damaged_streams),
    OTHER_PROCESS,
]
RATE_CONTROL_RULES = [
    PARAMETERS,
    *shared_rules("round trip within the budget", _round_trip),
    Rule("more bytes, less error", _follows_the_rate, repeats=True),
    Rule("uses the budget", _uses_the_budget, repeats=True),
]
SCHEME_RULES = [PARAMETERS, *METHOD_RULES]
