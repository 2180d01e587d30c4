"""From wind to power."""
