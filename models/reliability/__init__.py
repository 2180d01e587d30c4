"""Failure laws and availability, from the stop log."""
