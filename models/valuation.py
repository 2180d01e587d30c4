"""What a lost MWh would have earned."""

import numpy as np

from ..data_contracts.settings import SalesContract
from .arrays import FloatArray


def value_per_mwh(price_per_mwh: FloatArray, contract: SalesContract) -> FloatArray:
    """Return the value at each price. It is never negative: a farm that would pay to run stops instead.

    A missing price (NaN) gives a missing value, unless the contract does not depend on the price.
    """
    if contract.price_per_mwh is None:
        return np.maximum(price_per_mwh + contract.premium_per_mwh, 0.0)
    if contract.zero_when_negative:
        return np.where(np.isnan(price_per_mwh), np.nan, contract.price_per_mwh * (price_per_mwh >= 0))
    return np.full(price_per_mwh.shape, contract.price_per_mwh)


def expected_value_per_mwh(price_per_mwh: FloatArray, deviations: FloatArray, contract: SalesContract) -> FloatArray:
    """Return the mean value when each price is off by one of the equally likely deviations."""
    return value_per_mwh(price_per_mwh[..., None] + deviations, contract).mean(axis=-1)
