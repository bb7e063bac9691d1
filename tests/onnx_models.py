"""Tiny ONNX models, built without any framework."""

import numpy as np
import pytest

onnx = pytest.importorskip("onnx")
pytest.importorskip("onnxruntime")

PLANE = (1, 1, "rows", "columns")
SMOOTH = np.outer([1, 14, 1], [1, 14, 1]) / 256


def node(operator, inputs, output="out", **attributes):
    return onnx.helper.make_node(operator, inputs.split(), [output], **attributes)


def save(path, nodes, inputs=None, weights=None, kind=onnx.TensorProto.FLOAT, **metadata):
    """Write a model whose result is `out`. `inputs` gives each one's shape, by name."""
    ports = [
        onnx.helper.make_tensor_value_info(name, kind, shape)
        for name, shape in (inputs or {"x": PLANE}).items()
    ]
    tensors = [
        onnx.numpy_helper.from_array(w if w.dtype.kind == "i" else w.astype(np.float32), name)
        for name, w in ((name, np.asarray(w)) for name, w in (weights or {}).items())
    ]
    output = onnx.helper.make_tensor_value_info("out", kind, None)
    graph = onnx.helper.make_graph(nodes, "test", ports, [output], tensors)
    opsets = [onnx.helper.make_opsetid("", 17)]
    model = onnx.helper.make_model(graph, opset_imports=opsets, ir_version=8)
    onnx.helper.set_model_props(model, metadata)
    onnx.save(model, str(path))
    return str(path)


def convolution(path, taps=SMOOTH, shape=PLANE, **metadata):
    """Write a 3x3 filter that repeats the edges of what it is given."""
    nodes = [node("Pad", "x pads", "padded", mode="edge"), node("Conv", "padded taps")]
    weights = {"pads": [0, 0, 1, 1] * 2, "taps": np.reshape(taps, (1, 1, 3, 3))}
    return save(path, nodes, {"x": shape}, weights, **metadata)
