import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

from onnx_models import PLANE, SMOOTH, convolution, node, onnx, save
from support import mean_psnr, panning_clip, round_trip, texture
from wavebench import codec
from wavebench.api import FilterContext, Format, Picture, Plane, StreamError, UnavailableError
from wavebench.testing import assert_contract
from wavebench_plugins.filters.onnx import OnnxFilter, counting, strength

CLIP = panning_clip(48, 32, 3, "420")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(model, samples, prediction=None, bit_depth=8, **settings):
    stage, picture = OnnxFilter(model=model, **settings), Picture((Plane(samples, bit_depth),))
    context = FilterContext(0, 12.0, prediction and [prediction[0]])
    return stage.apply(picture, b"", context).luma.samples


@pytest.mark.parametrize("shape", [(1, 1), (5, 70), (32, 48), (67, 33)])
@pytest.mark.parametrize("form", [PLANE, (1, 1, 16, 24), ("batch", 1, 32, "columns")])
def test_any_plane_is_filtered_whatever_size_the_model_was_exported_for(shape, form):
    samples, taps = texture(shape), np.arange(9).reshape(3, 3) / 36
    expected = ndimage.correlate(samples, taps, mode="nearest")
    assert np.allclose(run(convolution("m.onnx", taps, form), samples), expected, atol=1e-3)


@pytest.mark.parametrize(
    "form", [("h", "w"), (1, "h", "w"), ("h", "w", 1), ("n", "h", "w", 1), (1, 20, 28, 1)]
)
def test_takes_the_layouts_of_other_frameworks(form):
    model = save("m.onnx", [node("Mul", "x x")], {"x": form})
    samples = 4 * texture((21, 30))
    assert np.allclose(run(model, samples, bit_depth=10), samples**2 / 1023, atol=1e-3)
    assert np.allclose(run(model, samples, bit_depth=10, peak=2), samples**2 / 511.5, atol=1e-3)


def test_a_plane_is_padded_to_suit_strides():
    nodes = [node("SpaceToDepth", "x", "y", blocksize=4), node("DepthToSpace", "y", blocksize=4)]
    samples = texture((13, 22))
    assert np.allclose(run(save("m.onnx", nodes), samples), samples, atol=1e-3)


@pytest.mark.parametrize("step", [(), (1,), ("n", 1, 1, 1), PLANE])
def test_inputs_are_filled_by_name(step):
    nodes = [node("Sum", "prediction step")]
    model = save("m.onnx", nodes, {"step": step, "prediction": PLANE, "picture": PLANE})
    samples, guess = texture((9, 14)), texture((9, 14), 1)
    assert np.allclose(run(model, samples, [guess]), guess + 12, atol=1e-3)
    assert np.allclose(run(model, samples), samples + 12, atol=1e-3)


def test_one_input_takes_a_stack_of_channels():
    mix = {"w": np.reshape([0.5, 0.25, 2], (1, 3, 1, 1))}
    model = save("m.onnx", [node("Conv", "x w")], {"x": (1, 3, "h", "w")}, mix)
    samples, guess = texture((9, 14)), texture((9, 14), 1)
    found = run(model, samples, [guess], channels=("picture", "prediction", "step"))
    assert np.allclose(found, samples / 2 + guess / 4 + 24, atol=1e-3)


def test_counts_parameters_and_multiply_adds():
    nodes = [
        node("Conv", "x down", "a", strides=[2, 2]),
        node("Conv", "a grouped", "b", group=3, pads=[1] * 4),
        node("Transpose", "b", "c", perm=[0, 2, 3, 1]),
        node("MatMul", "c matrix", "d"),
        node("Transpose", "d", "e", perm=[0, 3, 1, 2]),
        node("ConvTranspose", "e up", strides=[2, 2]),
    ]
    shapes = {"down": (6, 1, 2, 2), "grouped": (6, 2, 3, 3), "matrix": (6, 5), "up": (5, 1, 2, 2)}
    model = save("m.onnx", nodes, weights={name: np.ones(s) for name, s in shapes.items()})
    weights, format = 24 + 108 + 30 + 20, Format(64, 48, "420")  # Each serves four pixels.
    assert OnnxFilter(model=model).network_cost(format).parameters == weights
    assert OnnxFilter(model=model).network_cost(format).multiply_adds == 1.5 * weights / 4
    assert OnnxFilter(model=model, planes="luma").network_cost(format).multiply_adds == weights / 4


def test_overlapping_tiles_are_counted():
    stage = OnnxFilter(model=convolution("m.onnx", shape=(1, 1, 16, 16)))
    assert stage.network_cost(Format(28, 16)).multiply_adds == 2 * 9 * 16 / 28


def test_work_that_cannot_be_counted_is_not_understated():
    model = save("m.onnx", [node("Einsum", "x", equation="abcd->abcd")])
    encoded, _ = round_trip(
        CLIP, {"base": "intra", "post_filter": {"name": "onnx", "model": model}}
    )
    assert encoded.diagnostics["parameters"] == 0
    assert "multiply_adds" not in encoded.diagnostics


def test_the_encoder_finds_a_strength_for_coded_and_for_copied_areas():
    change, samples = texture((16, 24)), texture((16, 24), 1)
    prediction = samples - 5 * (np.arange(24, dtype=np.float32) < 12)
    parts = strength.parts(change, samples, prediction, step=10)
    error = change * np.where(np.arange(24) < 14, 1.25, 0.25)
    side = strength.fit([error, -change], [parts] * 2, price=1)
    assert len(side) == 1
    found = strength.scaled(parts, side[0]) / change
    assert np.allclose(found[:, :14], 1.25)
    assert np.allclose(found[:, 14:], 0.25)
    assert strength.fit([error], [parts], price=1e9) == b""


def test_side_bytes_for_a_plane_that_is_not_filtered_are_refused():
    stage = OnnxFilter(model=convolution("m.onnx"), adapt=True, planes="luma")
    with pytest.raises(StreamError):
        stage.apply(Picture.of(CLIP.frame(0), CLIP.format), b"\1\1", FilterContext(0, 1.0))


def test_a_harmful_model_harms_only_without_adapt():
    def quality(**settings):
        recipe = {"base": "tuned-low-delay", "scheme.qp": 20, "loop_filter": settings or None}
        encoded = codec.encode(CLIP, codec.resolve(recipe), None)
        return mean_psnr(CLIP, codec.decode(encoded.data))

    onnx = {"name": "onnx", "model": convolution("m.onnx", SMOOTH / 2)}
    assert quality(**onnx) + 10 < quality() <= quality(**onnx, adapt=True)


def test_a_model_loads_once_and_keeps_to_the_threads_of_its_process(monkeypatch):
    sessions, make = [], counting.session
    monkeypatch.setattr(counting, "session", lambda *a: sessions.append(make(*a)) or sessions[-1])
    monkeypatch.setenv("WAVEBENCH_THREADS", "3")
    recipe = {"base": "intra", "post_filter": {"name": "onnx", "model": convolution("m.onnx")}}
    codec.resolve(recipe)
    assert [s.get_session_options().intra_op_num_threads for s in sessions] == [3]
    round_trip(CLIP, recipe)
    count = len(sessions)  # Counting a size of plane takes a session too.
    round_trip(CLIP, recipe)
    assert len(sessions) == count


def test_keeps_the_contract_of_a_filter():
    settings = {"model": str(Path(convolution("m.onnx")).absolute()), "adapt": True}
    assert_contract("filter:onnx", settings=settings, strict=True)


def written(data):
    Path("m.onnx").write_bytes(data)


def external():
    model = onnx.load(convolution("m.onnx"))
    onnx.save(model, "m.onnx", save_as_external_data=True, location="m.data", size_threshold=0)


FAULTS = {
    "there is no file": lambda: None,
    "is a folder": lambda: Path("m.onnx").mkdir(),
    "is empty": lambda: written(b""),
    "cut off": lambda: written(Path(convolution("m.onnx")).read_bytes()[:-30]),
    "another kind of file": lambda: written(b"name: suite\n"),
    "looks like a checkpoint": lambda: written(b"PK\3\4archive/data.pkl"),
    "Git LFS": lambda: written(b"version https://git-lfs.github.com/spec/v1\n"),
    "weights in another file": external,
    "cannot be loaded: .*Unheard": lambda: save("m.onnx", [node("Unheard", "x")]),
    "tensor is [0-9,]+ times the input": lambda: save(
        "m.onnx", [node("Pad", "x pads")], weights={"pads": [0, 0, 1 << 23, 1] * 2}
    ),
    "NaN": lambda: convolution("m.onnx", np.full(9, np.nan)),
    r"returns float32 of shape \(1, 1, 1, 1\)": lambda: save(
        "m.onnx", [node("GlobalMaxPool", "x")]
    ),
    "has 3 channels": lambda: save("m.onnx", [node("Abs", "x")], {"x": (1, 3, 224, 224)}),
    "'qp' of m.onnx must be named": lambda: save(
        "m.onnx", [node("Add", "picture qp")], {"picture": PLANE, "qp": ()}
    ),
    "no input for the picture": lambda: save(
        "m.onnx", [node("Add", "prediction step")], {"prediction": PLANE, "step": ()}
    ),
    "must hold floats": lambda: save("m.onnx", [node("Abs", "x")], kind=onnx.TensorProto.UINT8),
    "not a picture's": lambda: save("m.onnx", [node("Abs", "x")], {"x": (10,)}),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_bad_model_is_refused_before_anything_is_coded(message, capfd):
    FAULTS[message]()
    with pytest.raises(codec.RecipeError, match=message) as caught:
        codec.resolve({"base": "intra", "loop_filter": {"name": "onnx", "model": "m.onnx"}})
    assert "m.onnx" in str(caught.value)
    assert capfd.readouterr().err == ""


@pytest.fixture
def _little_memory():
    """If a damaged size is obeyed, it is this process that runs out, and not the machine."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_DATA)
    resource.setrlimit(resource.RLIMIT_DATA, (8 << 30 if before[0] < 0 else before[0], before[1]))
    yield
    resource.setrlimit(resource.RLIMIT_DATA, before)


@pytest.mark.usefixtures("_little_memory")
def test_no_damage_to_a_model_gives_a_traceback():
    data, chance, refused = Path(convolution("m.onnx")).read_bytes(), np.random.default_rng(0), 0
    for number in range(100):
        damaged = bytearray(data)
        damaged[chance.integers(len(data))] ^= 1 << chance.integers(8)
        Path(name := f"{number}.onnx").write_bytes(damaged)
        try:
            recipe = codec.resolve(
                {"base": "intra", "post_filter": {"name": "onnx", "model": name}}
            )
            recipe.filters("post_filter")[0].network_cost(CLIP.format)
        except codec.RecipeError:
            refused += 1
    assert refused > 30


def test_without_the_runtime_it_says_what_to_install(monkeypatch):
    recipe = {"base": "intra", "post_filter": {"name": "onnx", "model": convolution("m.onnx")}}
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(UnavailableError, match=r"wavebench\[learned\]"):
        round_trip(CLIP, recipe)
