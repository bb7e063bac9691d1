"""Counts a model's parameters, and the multiply-adds of its convolutions and matrix products.

Shapes come from a real run, since those of an exported graph often cannot be inferred.
"""

from collections.abc import Iterator, Mapping
from math import prod
from typing import Any

import onnx
import onnxruntime
from onnx import helper, inliner, shape_inference

from wavebench.api import Array

_WEIGHTS = {
    **dict.fromkeys(("Conv", "ConvInteger", "FusedConv", "ConvTranspose", "DeformConv"), 1),
    **dict.fromkeys(("MatMul", "MatMulInteger", "Gemm", "FusedGemm"), 1),
    **dict.fromkeys(("QLinearConv", "QLinearMatMul"), 3),
}
"""The operators that count, each with the place of its second factor."""
_UNCOUNTABLE = ("Einsum", "LSTM", "GRU", "RNN", "Attention")
_INDICES = (onnx.TensorProto.INT64, onnx.TensorProto.BOOL)


def session(model: onnx.ModelProto, threads: int) -> Any:
    """Return a session on the CPU that uses so many threads, and lets them sleep between runs."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.inter_op_num_threads = threads, 1
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.log_severity_level = 4  # Its errors are raised as well.
    return onnxruntime.InferenceSession(
        model.SerializeToString(), options, ["CPUExecutionProvider"], enable_fallback=0
    )


def _graphs(graph: onnx.GraphProto) -> Iterator[onnx.GraphProto]:
    """Yield a graph, and then the bodies of its branches and loops."""
    yield graph
    for attribute in (attribute for node in graph.node for attribute in node.attribute):
        if attribute.HasField("g"):
            yield from _graphs(attribute.g)


def tensors(model: onnx.ModelProto) -> Iterator[onnx.TensorProto]:
    """Yield every tensor that a model stores."""
    for graph in _graphs(model.graph):
        yield from graph.initializer
        yield from (a.t for node in graph.node for a in node.attribute if a.HasField("t"))


def parameters(model: onnx.ModelProto) -> int:
    """Return the number of stored values, less shapes and indices."""
    return sum(prod(tensor.dims) for tensor in tensors(model) if tensor.data_type not in _INDICES)


def growth(model: onnx.ModelProto, side: int) -> int:
    """Return the largest tensor over the input, as far as can be told for planes of ``side``."""
    trial = onnx.ModelProto()
    trial.CopyFrom(model)
    for given in trial.graph.input:
        sizes = given.type.tensor_type.shape.dim
        free = [size for size in sizes if size.dim_value < 1]
        for place, size in enumerate(reversed(free)):
            size.dim_value = side if place < 2 and len(free) > 1 else 1
    graph = shape_inference.infer_shapes(trial, data_prop=True).graph
    shapes = (v.type.tensor_type.shape for v in (*graph.input, *graph.value_info, *graph.output))
    counts = [prod(abs(size.dim_value) or 1 for size in shape.dim) for shape in shapes]
    return max(counts) // max([side * side, *counts[: len(graph.input)]])


def multiply_adds(model: onnx.ModelProto, feed: Mapping[str, Array]) -> int | None:
    """Return the count for one run, or None if the model has work that cannot be counted."""
    probe = inliner.inline_local_functions(model)
    graph, *bodies = _graphs(probe.graph)
    nodes = [node for node in graph.node if node.op_type in _WEIGHTS]
    others = [node for node in graph.node if node.op_type not in _WEIGHTS]
    if any(
        node.op_type in (*_WEIGHTS, *_UNCOUNTABLE) or node.domain not in ("", "ai.onnx")
        for node in (*others, *(node for body in bodies for node in body.node))
    ):
        return None
    asked = {name: f"shape of {name}" for node in nodes for name in _operands(node)}
    for name, shape in asked.items():
        graph.node.append(helper.make_node("Shape", [name], [shape]))
        graph.output.append(helper.make_tensor_value_info(shape, onnx.TensorProto.INT64, [None]))
    found = session(probe, 1).run([*asked.values()], feed) if asked else []
    shapes = {name: shape.tolist() for name, shape in zip(asked, found, strict=True)}
    return sum(_of_node(node, *map(shapes.__getitem__, _operands(node))) for node in nodes)


def _operands(node: onnx.NodeProto) -> tuple[str, str, str]:
    return node.input[0], node.input[_WEIGHTS[node.op_type]], node.output[0]


def _of_node(node: onnx.NodeProto, first: list[int], second: list[int], output: list[int]) -> int:
    if "Conv" in node.op_type:
        return prod(first if node.op_type == "ConvTranspose" else output) * prod(second[1:])
    if "Gemm" in node.op_type:
        return prod(first) * output[1]
    return prod(output) * first[-1]
