"""Which crew does which job, and when."""
