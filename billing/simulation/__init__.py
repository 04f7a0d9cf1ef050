"""Scenarios: a story is played through the real code, and rolled back."""
