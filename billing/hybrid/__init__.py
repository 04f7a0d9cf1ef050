"""Combined-payment lines (H). Each is a contract of its own: a `Group` with one member."""
