"""Connectors to weather and price services. Their replies are read by the readers of `sources.files`."""
