"""The transfer plan: which vessels sail with whom, and each drop and collection."""
