import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from modem.coding import codec
from modem.coding.ldpc import LdpcCode
from modem.coding.sequences import random_bits, random_bytes, to_bytes


@pytest.mark.parametrize(
    ("info_bits", "coded_bits", "digest"),
    [
        (700, 2800, "41e0f3c3249c82ef"),
        (3072, 6144, "60a5e455e924e032"),
        (4608, 6144, "9cef0075779a11c8"),
        (8448, 12000, "9f8eeba4c7b373c2"),
    ],
)
def test_codewords_are_the_standards(info_bits, coded_bits, digest):
    """The digests are of what an independent encoder, py3gpp 0.6.0, gives."""
    coded = LdpcCode(info_bits, coded_bits).encode(random_bits("vector", info_bits))
    assert hashlib.sha256(to_bytes(coded)).hexdigest()[:16] == digest


@given(st.integers(4, 3400), st.floats(0.1, 5 / 6))
def test_any_length_at_any_rate_comes_back(size, rate):
    data = random_bytes("data", size)
    bits = codec.encode(data, max(512, round(8 * size / rate)), "label")
    assert codec.decode(8 - 16.0 * bits, size, "label")[0] == data


@pytest.mark.parametrize(("size", "snr_db"), [(192, -2), (384, 1.6), (576, 4.7)])
def test_it_decodes_near_capacity(size, snr_db):
    data, variance = random_bytes("data", size), 10 ** (-snr_db / 10)
    signs = 1 - 2.0 * codec.encode(data, 6144, "label")
    llrs = 2 / variance * np.random.default_rng(0).normal(signs, np.sqrt(variance))
    decoded, feedback = codec.decode(llrs, size, "label")
    assert np.mean(llrs * signs < 0) > 0.03
    assert decoded == data
    assert np.all((llrs + feedback) * signs > 0)
