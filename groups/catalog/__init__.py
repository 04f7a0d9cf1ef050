"""The price lists as typed data, and what they allow."""
