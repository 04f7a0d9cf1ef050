"""Charges that do not come from records: fees, discounts and penalties."""
