"""Billing runs, invoices, payments and credit notes."""
