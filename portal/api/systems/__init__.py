"""Endpoints for the operator's own network and mediation systems."""
