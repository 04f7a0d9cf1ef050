"""Sending the mail that `outbox` has queued."""
