"""The pages of a company's own people."""
