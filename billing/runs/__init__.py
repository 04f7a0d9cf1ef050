"""Billing runs: drafting, reviewing and issuing a month's invoices."""
