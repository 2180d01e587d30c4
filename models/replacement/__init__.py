"""Major component replacements (HIPERWIND D6.3): within a year, across the years, and the booking."""
