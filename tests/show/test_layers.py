import numpy as np
import pytest

from wavebench.api import WavebenchError, add_layer, add_lines, mark_frame
from wavebench.api.layers import Layers, Map
from wavebench.show.overlays import overlays
from wavebench.toolkit.motion.mesh import MeshMotion


def test_nothing_is_computed_while_nobody_looks():
    add_layer("map", pytest.fail)
    add_lines("lines", pytest.fail)
    with (layers := Layers()).collecting():
        pass
    add_layer("map", pytest.fail)
    assert layers.frames == {}


def test_the_first_layer_of_a_name_is_copied_into_the_marked_frame():
    values = np.ones((2, 2))
    with (layers := Layers()).collecting():
        mark_frame(3)
        add_layer("map", values)
        add_layer("map", pytest.fail)
        values[:] = 5
        mark_frame(1)
        add_layer("map", lambda: values)
    assert {n: frame["map"].values.sum() for n, frame in layers.frames.items()} == {3: 4, 1: 20}


@pytest.mark.parametrize(
    "add",
    [
        lambda: add_layer("mine", np.zeros((2, 2, 2))),
        lambda: add_layer("mine", [["a"]]),
        lambda: add_layer("mine", [[1], [1, 2]]),
        lambda: add_layer("mine", [[1]], block=8),
        lambda: add_layer("mine", [[1]], block=(0, 8)),
        lambda: add_lines("mine", [(1, 2, 3)]),
    ],
)
def test_a_layer_that_cannot_be_drawn_is_refused_by_name(add):
    with Layers().collecting(), pytest.raises(WavebenchError, match="layer 'mine'"):
        add()


def test_partitions_outline_each_square_once():
    sides = Map(np.array([[16, 16, 8], [16, 16, 8]]), (8, 8))
    [lines] = overlays([], {"partitions": sides}, (16, 24))["partitions"]
    tops = [[0, 0, 0, 8], [0, 8, 0, 16], [0, 16, 0, 24], [8, 16, 8, 24]]
    lefts = [[0, 0, 8, 0], [0, 16, 8, 16], [8, 0, 16, 0], [8, 16, 16, 16]]
    assert lines.rows.tolist() == tops + lefts


def test_a_mesh_shows_its_edges_and_the_vectors_of_its_vertices():
    mesh = MeshMotion((8, 8), [(0, 0), (0, 7), (7, 0)], [(1, 2)] * 3, [(0, 1, 2)])
    drawn = overlays([mesh], {}, (8, 8))
    assert drawn["vectors"][0].rows.tolist() == [[0, 0, 1, 2], [0, 7, 1, 9], [7, 0, 8, 2]]
    assert drawn["mesh"][0].rows.tolist() == [[0, 0, 0, 7], [0, 0, 7, 0], [0, 7, 7, 0]]
