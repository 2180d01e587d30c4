"""Which vessels and technicians an offshore farm should keep: a simulator of its years, and a search."""
