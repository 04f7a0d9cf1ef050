"""Queueing mail, in the transaction that causes it."""
