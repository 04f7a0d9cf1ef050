"""The one rater: plain Python, with no Django, no database, no clock and no floats."""

from billing.rating.bill import Bill, rate_month
from billing.rating.charges import Charge
from billing.rating.terms import Carry, Terms

__all__ = ["Bill", "Carry", "Charge", "Terms", "rate_month"]
