"""Taking contracts over from an earlier system, as they stand at the cut-over."""
