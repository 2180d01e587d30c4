"""Files as users save them, read into the datasets' own form."""
