"""Held records, and what staff can do about them."""
