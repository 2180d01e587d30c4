"""When to start a service campaign."""
