"""Requests for changes: their quotes, approval and day of effect."""
