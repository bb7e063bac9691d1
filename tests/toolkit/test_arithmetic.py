import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plain_decoders import ExhaustedError, Reader
from wavebench.api import StreamError
from wavebench.toolkit import kernel
from wavebench.toolkit.coding import arithmetic


@kernel
def code_bits(coder, data, models, bits, stop):
    for i in range(len(bits)):
        if i == stop:
            coder = arithmetic.wind_up(coder)
        coder, bit = arithmetic.code(coder, data, models, i % len(models), bits[i])
        if arithmetic.exhausted(coder):
            return coder, i
        bits[i] = bit
    return coder, len(bits)


def write(bits, budget, models=arithmetic.new_models, stop=-1):
    coder, data = arithmetic.encoder(budget)
    coder, count = code_bits(coder, data, models(2), bits.copy(), stop)
    return arithmetic.finish(coder, data), count


def read(stream, most):
    bits = np.zeros(most, np.int64)
    _, count = code_bits(*arithmetic.decoder(stream), arithmetic.new_models(2), bits, -1)
    return bits[:count]


def random_bits(count, chance, seed=0):
    return (np.random.default_rng(seed).random(count) < chance).astype(np.int64)


def ideal_bits(bits):
    """The plain twin: the code length under a running mean that forgets after 255 bits."""
    total = 0.0
    for own in (bits[::2], bits[1::2]):
        chance = 0.5
        for seen, bit in enumerate(own):
            total -= np.log2(chance if bit else 1 - chance)
            chance += (bit - chance) / (min(seen, 254) + 1.5)
    return total


@pytest.mark.parametrize("chance", [0.02, 0.3, 0.5, 0.9])
def test_the_length_is_within_two_bytes_of_the_ideal(chance):
    bits = random_bits(6000, chance)
    stream, count = write(bits, 10_000)
    assert count == len(bits)
    assert np.array_equal(read(stream, len(bits)), bits)
    assert 0 <= len(stream) - ideal_bits(bits) / 8 <= 2


@pytest.mark.parametrize("chance", [0, 0.01, 0.2, 0.5, 0.97, 1])
def test_both_sides_stop_at_the_same_bit_for_every_budget(chance):
    for budget in range(70):
        bits = random_bits(900, chance, budget)
        stream, count = write(bits, budget)
        assert len(stream) == budget or (len(stream) < budget and count == len(bits))
        assert np.array_equal(read(stream, len(bits)), bits[:count])


@pytest.mark.parametrize("chance", [0.05, 0.5, 0.8])
def test_a_prefix_gives_no_wrong_bit_and_nearly_all_that_fit(chance):
    bits = random_bits(2000, chance)
    stream, _ = write(bits, 1000)
    for size in range(len(stream)):
        found = read(stream[:size], len(bits))
        assert np.array_equal(found, bits[: len(found)])
        assert len(found) >= write(bits, size - 3)[1]


def test_winding_up_ends_the_stream_soon_and_cleanly():
    bits = random_bits(900, 0.3)
    for stop in range(0, 800, 7):
        stream, count = write(bits, 1000, stop=stop)
        assert stop <= count < stop + 24
        plain = Reader(stream)
        assert [plain.bit(i % 2) for i in range(count)] == bits[:count].tolist()
        with pytest.raises(ExhaustedError):
            plain.bit(count % 2)
        assert np.array_equal(read(stream, len(bits)), bits[:count])


def test_plain_models_write_the_bits_themselves():
    bits = random_bits(800, 0.2)
    assert write(bits, 200, arithmetic.plain_models)[0][:100] == np.packbits(bits).tobytes()


@given(st.lists(st.integers(-(2**31) + 1, 2**31 - 1) | st.integers(-3, 3), max_size=60))
def test_integers_come_back(values):
    contexts = np.arange(len(values)) % 3
    stream = arithmetic.encode_integers(values, contexts)
    assert arithmetic.decode_integers(stream, len(values), contexts).tolist() == values


def test_still_vectors_cost_almost_nothing():
    assert len(arithmetic.encode_integers(np.zeros((10, 9, 11, 2), int))) <= 3


def test_integers_that_cannot_be_coded_or_are_cut_off_are_refused():
    with pytest.raises(ValueError, match="below 2"):
        arithmetic.encode_integers([2**31])
    with pytest.raises(ValueError, match="from 0 up"):
        arithmetic.encode_integers([1], -1)
    with pytest.raises(StreamError, match="end before"):
        arithmetic.decode_integers(arithmetic.encode_integers(range(50))[:-4], 50)
