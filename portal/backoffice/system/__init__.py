"""Users, tokens, mail and the audit trail."""
