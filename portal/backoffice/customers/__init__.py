"""Subscribers, contracts, lines and requests."""
