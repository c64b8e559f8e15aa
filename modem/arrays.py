"""Names for the arrays that cross module boundaries."""

from typing import Any

from numpy.typing import NDArray

# Precision varies by use (phases in 64 bits, signals in 32), so the names state intent only.
Real = NDArray[Any]
Complex = NDArray[Any]
Bits = NDArray[Any]
Indices = NDArray[Any]


def power(samples: Complex) -> Real:
    return samples.real**2 + samples.imag**2
