"""The compiled simulator of a farm's failures, teams, vessels and charters."""
