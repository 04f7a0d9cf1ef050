"""People: signing in, roles in a company, invitations and API tokens."""
