"""Importing an operator's existing customers from three tables. See docs/going-live.md."""
