"""Random numbers for the compiled search, drawn one after another from a single stream."""

from typing import Any

import numpy as np

from ....compiled import small_step, step
from ....random_streams import GOLDEN, substream


@step
def uniform(random: Any) -> float:
    """Return a number from 0 up to 1, and advance the generator, whose state is an array of one integer."""
    bits = substream(random[0], 0)
    random[0] += GOLDEN
    return (bits >> np.uint64(11)) / 2.0**53


@small_step
def below(random: Any, count: int) -> int:
    """Return an integer from 0 up to `count`."""
    return int(uniform(random) * count)
