"""Whether a record can be believed: limits on its size, and others just like it."""
