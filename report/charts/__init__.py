"""The report's Altair charts. Each function takes one farm's latest tables, and yields the figures that they allow."""
