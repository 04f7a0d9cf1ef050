"""H16: each of a line's records is charged once, as things stood when it began."""
