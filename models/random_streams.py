"""Counter-based random numbers for the compiled simulators, with a separate stream for each purpose.

A draw depends only on its stream and its index, so two policies get the same random numbers whatever else they draw.
"""

import numpy as np

from .compiled import inlined

GOLDEN, _FIRST, _SECOND = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@inlined
def substream(stream: np.uint64, number: int) -> np.uint64:
    """Return the key of a stream's child with the given index, by SplitMix64 (Steele, Lea and Flood)."""
    bits = stream + np.uint64(number + 1) * GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(stream: np.uint64, number: int) -> float:
    """Return the stream's draw with the given index, uniform on the open interval (0, 1)."""
    return (np.int64(substream(stream, number) >> np.uint64(12)) + 0.5) / 2.0**52


def new_streams(rng: np.random.Generator, count: int) -> np.ndarray:
    """Return `count` random 64-bit keys, each of which starts an independent stream."""
    return rng.integers(0, 2**64, count, dtype=np.uint64)
