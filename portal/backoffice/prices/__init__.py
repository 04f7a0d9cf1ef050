"""The price lists, and ported numbers."""
