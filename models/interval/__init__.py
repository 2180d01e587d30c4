"""How often to service a turbine (Carlos et al.)."""
