"""The commands of `toptim`, and what they share."""
