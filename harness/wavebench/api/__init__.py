"""All that a plugin builds on: the hooks, the kinds of stage, and the data that they exchange."""

from wavebench.api.clock import discount, untimed
from wavebench.api.conditions import Conditions
from wavebench.api.hookspecs import hookimpl
from wavebench.api.layers import add_layer, add_lines, mark_frame
from wavebench.api.metric import Meter, Metric, Scores
from wavebench.api.motion import BlockMotion, DenseMotion, Motion, block_grid
from wavebench.api.packets import (
    ByteReader,
    Packet,
    PacketWriter,
    join_chunks,
    split_chunks,
    varint,
)
from wavebench.api.picture import Layout, Picture, Plane, Pyramid, band_level, to_frame
from wavebench.api.scheme import (
    DecodeJob,
    EncodeJob,
    Recipe,
    Scheme,
    Trace,
    frame_checksum,
    next_packet,
)
from wavebench.api.stage import Method, Stage, param
from wavebench.api.stages import (
    EntropyCoder,
    Estimator,
    Inverter,
    Predicted,
    Predictor,
    TextureCoder,
    Transform,
)
from wavebench.errors import BudgetError, InputError, StreamError, UnavailableError, WavebenchError
from wavebench.video.colour import convert
from wavebench.video.frames import Array, Clip, Format, Frame, Shape

__all__ = [
    "Array",
    "BlockMotion",
    "BudgetError",
    "ByteReader",
    "Clip",
    "Conditions",
    "DecodeJob",
    "DenseMotion",
    "EncodeJob",
    "EntropyCoder",
    "Estimator",
    "Format",
    "Frame",
    "InputError",
    "Inverter",
    "Layout",
    "Meter",
    "Method",
    "Metric",
    "Motion",
    "Packet",
    "PacketWriter",
    "Picture",
    "Plane",
    "Predicted",
    "Predictor",
    "Pyramid",
    "Recipe",
    "Scheme",
    "Scores",
    "Shape",
    "Stage",
    "StreamError",
    "TextureCoder",
    "Trace",
    "Transform",
    "UnavailableError",
    "WavebenchError",
    "add_layer",
    "add_lines",
    "band_level",
    "block_grid",
    "convert",
    "discount",
    "frame_checksum",
    "hookimpl",
    "join_chunks",
    "mark_frame",
    "next_packet",
    "param",
    "split_chunks",
    "to_frame",
    "untimed",
    "varint",
]
