"""From a recipe to stages to a .wvb stream, and back."""

from wavebench.codec.decoder import Decoded, decode, stream_recipe
from wavebench.codec.encoder import Encoded, encode
from wavebench.codec.memory import reuse_freed_memory
from wavebench.codec.rates import Rate, bpp, kbps
from wavebench.codec.recipes import SLOT_KINDS, SLOTS, RecipeError, build_stage, resolve, slot_kind
from wavebench.codec.stream import Stream, parse

__all__ = [
    "SLOTS",
    "SLOT_KINDS",
    "Decoded",
    "Encoded",
    "Rate",
    "RecipeError",
    "Stream",
    "bpp",
    "build_stage",
    "decode",
    "encode",
    "kbps",
    "parse",
    "resolve",
    "reuse_freed_memory",
    "slot_kind",
    "stream_recipe",
]
