"""Figures, dates and numbers in templates."""
