"""Random numbers for the compiled search, by SplitMix64 (Steele, Lea and Flood, 2014)."""

from typing import Any

import numpy as np

from ....compiled import small_step, step

_INCREMENT, _FIRST, _SECOND = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


@step
def uniform(random: Any) -> float:
    """Return a number from 0 up to 1, and advance the generator, whose state is an array of one integer."""
    random[0] += _INCREMENT
    bits = (random[0] ^ (random[0] >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return ((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@small_step
def below(random: Any, count: int) -> int:
    """Return an integer from 0 up to `count`."""
    return int(uniform(random) * count)
