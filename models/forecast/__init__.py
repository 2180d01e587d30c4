"""From history and forecasts to energy and prices ahead."""
