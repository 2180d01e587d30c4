"""The settings, datasets and published tables, each declared once."""
