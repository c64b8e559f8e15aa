"""Bytes to the bits on the air, and their LLRs back to bytes: LDPC, interleaver, scrambler."""

import math

import numpy as np

from modem.arrays import Bits, Real
from modem.coding.ldpc import MAX_INFO_BITS, LdpcCode, ldpc_code
from modem.coding.mapping import MAX_LLR
from modem.coding.sequences import interleaver, random_bits, to_bits, to_bytes


def encode(data: bytes, coded_bits: int, scrambler: str) -> Bits:
    codes = _blocks(8 * len(data), coded_bits)
    pieces = np.split(to_bits(data), np.cumsum([code.info_bits for code in codes[:-1]], dtype=int))
    coded = np.concatenate([code.encode(bits) for code, bits in zip(codes, pieces, strict=True)])
    return coded[interleaver(coded_bits)] ^ random_bits(scrambler, coded_bits)


def decode(llrs: Real, byte_count: int, scrambler: str) -> tuple[bytes, Real]:
    """The likeliest bytes, unchecked, and what the code adds to each LLR on the air."""
    signs, order = 1 - 2.0 * random_bits(scrambler, len(llrs)), interleaver(len(llrs))
    coded = np.empty(len(llrs))
    coded[order] = llrs * signs
    codes = _blocks(8 * byte_count, len(llrs))
    pieces = np.split(coded, np.cumsum([code.coded_bits for code in codes[:-1]], dtype=int))
    bits, extrinsic = zip(*map(LdpcCode.decode, codes, pieces), strict=True)
    feedback = np.clip(np.concatenate(extrinsic)[order] * signs, -MAX_LLR, MAX_LLR)
    return to_bytes(np.concatenate(bits)), feedback


def _blocks(info_bits: int, coded_bits: int) -> list[LdpcCode]:
    """The fewest code blocks that hold the bits, as nearly equal as can be."""
    count = math.ceil(info_bits / MAX_INFO_BITS)
    return [
        ldpc_code((info_bits + index) // count, (coded_bits + index) // count)
        for index in range(count)
    ]
