"""History replayed: the live models, with earlier as-of times."""
