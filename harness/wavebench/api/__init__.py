"""All that a plugin builds on: the hooks, the kinds of stage, and the data that they exchange."""

from wavebench.api.clock import discount, untimed
from wavebench.api.conditions import Conditions
from wavebench.api.files import file_hash
from wavebench.api.filters import Filter, FilterContext
from wavebench.api.hookspecs import hookimpl
from wavebench.api.layers import add_layer, add_lines, mark_frame
from wavebench.api.metric import Meter, Metric, Scores
from wavebench.api.motion import BlockMotion, DenseMotion, Motion, VectorGrid, block_grid
from wavebench.api.packets import (
    ByteReader,
    Packet,
    PacketWriter,
    join_chunks,
    split_chunks,
    varint,
)
from wavebench.api.picture import Layout, Picture, Plane, Pyramid, band_level, to_frame
from wavebench.api.rate import Aim, Aimer, CodedFrame, Progress, RateControl, RateJob, Turn
from wavebench.api.scheme import (
    DecodeJob,
    EncodeJob,
    Recipe,
    Scheme,
    Trace,
    frame_checksum,
    next_packet,
)
from wavebench.api.stage import Method, NetworkCost, Stage, param
from wavebench.api.stages import (
    EntropyCoder,
    Estimator,
    Inverter,
    MotionCoder,
    Predicted,
    Predictor,
    TextureCoder,
    Transform,
)
from wavebench.errors import BudgetError, InputError, StreamError, UnavailableError, WavebenchError
from wavebench.video.colour import convert
from wavebench.video.frames import Array, Clip, Format, Frame, Shape

__all__ = [
    "Aim",
    "Aimer",
    "Array",
    "BlockMotion",
    "BudgetError",
    "ByteReader",
    "Clip",
    "CodedFrame",
    "Conditions",
    "DecodeJob",
    "DenseMotion",
    "EncodeJob",
    "EntropyCoder",
    "Estimator",
    "Filter",
    "FilterContext",
    "Format",
    "Frame",
    "InputError",
    "Inverter",
    "Layout",
    "Meter",
    "Method",
    "Metric",
    "Motion",
    "MotionCoder",
    "NetworkCost",
    "Packet",
    "PacketWriter",
    "Picture",
    "Plane",
    "Predicted",
    "Predictor",
    "Progress",
    "Pyramid",
    "RateControl",
    "RateJob",
    "Recipe",
    "Scheme",
    "Scores",
    "Shape",
    "Stage",
    "StreamError",
    "TextureCoder",
    "Trace",
    "Transform",
    "Turn",
    "UnavailableError",
    "VectorGrid",
    "WavebenchError",
    "add_layer",
    "add_lines",
    "band_level",
    "block_grid",
    "convert",
    "discount",
    "file_hash",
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
