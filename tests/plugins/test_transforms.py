import numpy as np
import pytest
import pywt

from support import texture
from wavebench.codec import RecipeError, build_stage
from wavebench.registry import default_registry


def transform(name, **parameters):
    return build_stage("transform", name, parameters, default_registry())


@pytest.mark.parametrize("name", ["dwt", "rdwt"])
@pytest.mark.parametrize("wavelet", ["9/7", "5/3", "haar", "db4", "sym5", "coif2", "bior2.4"])
@pytest.mark.parametrize("shape", [(1, 1), (19, 7), (32, 48)])
def test_every_wavelet_inverts_at_any_size(name, wavelet, shape):
    stage, plane = transform(name, wavelet=wavelet), texture(shape)
    pyramid = stage.forward(plane)
    assert pyramid.layout == stage.layout(shape)
    np.testing.assert_allclose(stage.inverse(pyramid, shape), plane, atol=2e-3)


def test_a_named_wavelet_is_that_of_pywavelets():
    plane = texture((32, 32))
    ll, (lh, hl, hh) = pywt.wavedec2(plane, "db2", "periodization", level=1)
    pyramid = transform("dwt", wavelet="db2", levels=1).forward(plane)
    np.testing.assert_allclose(pyramid.bands, [ll, hl, lh, hh], atol=1e-3)


@pytest.mark.parametrize("name", ["dwt", "rdwt"])
@pytest.mark.parametrize("wavelet", ["9/7", "haar"])
def test_vertical_edges_fall_in_the_hl_band(name, wavelet):
    stripes = np.tile(np.float32([0, 100]), (8, 4))
    _, hl, lh, hh = transform(name, wavelet=wavelet, levels=1).forward(stripes).bands
    assert abs(hl).min() > 50
    assert max(abs(lh).max(), abs(hh).max()) < 1e-3


def test_a_misspelt_wavelet_gets_the_nearest_name():
    with pytest.raises(RecipeError, match="Did you mean 'haar'"):
        transform("dwt", wavelet="Harr")
