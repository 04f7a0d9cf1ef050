"""`toptim benchmark`: the production code, timed on invented data."""
