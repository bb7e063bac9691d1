"""Any encoder and decoder that run as programs, each given as a list of arguments."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

from pydantic import field_validator, model_validator

from wavebench.api import Conditions, Format, Recipe, Scheme, UnavailableError, hookimpl, param
from wavebench.api.conditions import Delay
from wavebench_plugins.anchors.outside import Outside
from wavebench_plugins.anchors.programs import as_words, find, mentions, named_files, not_found

_RATES = ("{kbps}", "{bps}", "{bytes}")
_PERIOD = "{intra_period}"


class Command(Outside):
    """Runs an outside encoder and decoder, each given as a list of arguments."""

    name = "command"

    encoder: tuple[str, ...] = param((), "Arguments that code {input} into {stream}.")
    decoder: tuple[str, ...] = param((), "Arguments that decode {stream} into {output}.")
    qp: float | None = param(None, "The value of {qp}, in place of a rate.", ge=-1000, le=1000)
    max_qp: int = param(51, "For a rate, {qp} is searched from 0 to this.", ge=0, le=1000)
    align: int = param(2, "Pad width and height to a multiple of this.", ge=1, le=256)
    flat_chroma: bool = param(True, "Pass luma-only video as 4:2:0 with flat chroma.")
    delay: Delay | None = param(None, "The delay that the arguments give.", later=True)
    intra_period: int = param(
        0, "The value of {intra_period}, or what the arguments give.", later=True, ge=0, le=100_000
    )
    no_period: str | int = param(-1, "What {intra_period} becomes for a period of 0.", later=True)

    _as_words = field_validator("encoder", "decoder", mode="before")(as_words)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for role, words, needed in (
            ("encoder", self.encoder, ("{input}", "{stream}")),
            ("decoder", self.decoder, ("{stream}", "{output}")),
        ):
            if not all(mentions(words, name) for name in needed):
                raise ValueError(f"set {role} to a list of arguments with {' and '.join(needed)}")
        if mentions(self.decoder, "{input}", *_RATES):
            raise ValueError("the decoder gets only the stream, and neither {input} nor a rate")
        if self.qp is not None and mentions(self.encoder, *_RATES):
            raise ValueError("with a fixed qp there is no rate for {kbps}, {bps} or {bytes}")
        return self

    def needs_budget(self) -> bool:
        return self.qp is None and mentions(self.encoder, "{qp}", *_RATES)

    def quantisers(self) -> tuple[float | None, int]:
        return self.qp, self.max_qp

    def missing(self) -> str | None:
        # A machine that only decodes needs no encoder, so `encoding` looks for that.
        return not_found(self.decoder[0])

    def programs(self) -> Mapping[str, str]:
        """Both programs count, and so does each script or configuration that an argument names."""
        programs = filter(None, (find(self.encoder[0]), find(self.decoder[0])))
        return named_files([*programs, *self.encoder[1:], *self.decoder[1:]])

    def runs_under(self, recipe: Recipe) -> Conditions | None:
        return self.delay and Conditions(self.delay, self.intra_period)

    def settings_for(self, conditions: Conditions) -> Mapping[str, Any] | str:
        if self.delay is None:
            return "only you know what its arguments mean, so state them with scheme.delay"
        return {"intra_period": conditions.intra_period} if mentions(self.encoder, _PERIOD) else {}

    def carrier(self, format: Format) -> Format:
        width, height = (side + -side % self.align for side in (format.width, format.height))
        flat = self.flat_chroma and format.chroma == "mono"
        return replace(format, width=width, height=height, chroma="420" if flat else format.chroma)

    def encoding(self, coded: Format) -> Sequence[str]:
        if reason := not_found(self.encoder[0]):
            raise UnavailableError(reason)
        period = str(self.intra_period or self.no_period)
        return [word.replace(_PERIOD, period) for word in self.encoder]

    def decoding(self, coded: Format) -> Sequence[str]:
        return self.decoder


@hookimpl
def wavebench_schemes() -> list[type[Scheme]]:
    return [Command]
