"""The ledger, bank statements, and dunning: reminders and suspension."""
