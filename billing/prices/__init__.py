"""Drafts of the price list, their effect on each customer, and the notices of it."""
