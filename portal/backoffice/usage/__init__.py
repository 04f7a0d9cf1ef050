"""Usage imports, their sources, held records and fair use."""
