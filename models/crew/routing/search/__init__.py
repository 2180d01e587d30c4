"""The compiled neighbourhood search for routes. `solve.search_routes` is its entry."""
