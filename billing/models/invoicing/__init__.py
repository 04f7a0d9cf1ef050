"""The tables of invoices, billing runs, credit notes and the books."""
