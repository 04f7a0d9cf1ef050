"""A company's own control of costs: cost centres and spending alerts."""
