"""The tables of invoices, billing runs and credit notes."""
