"""Array types, and the regularly spaced time series that the models share."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator

# The annotations let a fitted model be stored as JSON.
FloatArray = Annotated[
    NDArray[np.floating],
    PlainValidator(lambda values: np.asarray(values, dtype=np.float64)),
    PlainSerializer(lambda values: values.tolist()),
]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


@dataclass(frozen=True)
class Series:
    """Values on a regular grid of steps since 1970, such as hours or local days. A gap is NaN."""

    first: int
    values: FloatArray

    @classmethod
    def empty(cls) -> "Series":
        """Return a series with no steps."""
        return cls(0, np.empty(0))

    @classmethod
    def from_points(cls, steps: IntArray, values: FloatArray) -> "Series":
        """Return the series that has `values` at `steps`. NaN is ignored, and a repeated step keeps its last value."""
        known = ~np.isnan(values)
        if not known.any():
            return cls.empty()
        steps, first = steps[known], int(steps[known].min())
        grid = np.full(steps.max() - first + 1, np.nan)
        grid[steps - first] = values[known]
        return cls(first, grid)

    @property
    def end(self) -> int:
        """The step just after the last one."""
        return self.first + len(self.values)

    @property
    def steps(self) -> IntArray:
        """The step of each value, gaps included."""
        return np.arange(self.first, self.end)

    @property
    def count(self) -> int:
        """The number of values that are not NaN."""
        return int(np.count_nonzero(~np.isnan(self.values)))

    def at(self, steps: IntArray) -> FloatArray:
        """Return the values at `steps`, in an array of the same shape, with NaN outside the series."""
        inside = (steps >= self.first) & (steps < self.end)
        values = np.full(steps.shape, np.nan)
        values[inside] = self.values[steps[inside] - self.first]
        return values

    def last(self, length: int) -> "Series":
        """Return the final `length` steps as a new series."""
        values = self.values[-length:]
        return Series(self.end - len(values), values)

    def filled_from(self, other: "Series") -> "Series":
        """Return this series with `other` supplying its gaps and the steps outside it."""
        # `from_points` keeps the last value given for a step, so this series goes second.
        return Series.from_points(np.r_[other.steps, self.steps], np.r_[other.values, self.values])


def ridge(design: FloatArray, target: FloatArray, penalty: float = 1e-6) -> FloatArray:
    """Return the ridge regression coefficients of `target` on `design`, which is by observation and regressor.

    The small default penalty keeps a design with collinear columns solvable.
    """
    return np.linalg.solve(design.T @ design + penalty * np.eye(design.shape[1]), design.T @ target)


def harmonics(phase: FloatArray, order: int) -> FloatArray:
    """Return `order` columns of sines and then `order` of cosines, for phases given as fractions of a cycle."""
    angles = 2 * np.pi * np.outer(phase, np.arange(1, order + 1))
    return np.hstack([np.sin(angles), np.cos(angles)])


def standard_error(samples: FloatArray) -> float:
    """Return the standard error of the mean of independent samples."""
    return float(samples.std(ddof=1) / np.sqrt(len(samples)))


def means_and_errors(**samples: FloatArray) -> dict[str, Any]:
    """Return the mean of each set of samples under its name, and its standard error under that name with `_se`."""
    means = {name: float(values.mean()) for name, values in samples.items()}
    return means | {f"{name}_se": standard_error(values) for name, values in samples.items()}


def record(integers: str, reals: str = "") -> np.dtype[Any]:
    """Return the type of a record for compiled code, from the names of its whole and its real fields."""
    return np.dtype([(name, np.int64) for name in integers.split()] + [(name, np.float64) for name in reals.split()])
