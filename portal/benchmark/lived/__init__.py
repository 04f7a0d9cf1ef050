"""The product as it is really used: files all day, balances after each, and people looking."""
