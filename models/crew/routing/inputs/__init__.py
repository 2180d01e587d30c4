"""From orders, forecasts and the last plan to a transfer problem."""
