"""The planning board: one page and its API, over the published plan and the flows."""
