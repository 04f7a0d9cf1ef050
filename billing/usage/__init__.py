"""Reading and storing usage records (CDRs)."""
