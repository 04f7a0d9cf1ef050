"""`toptim demo`: an invented operator and its customers."""
