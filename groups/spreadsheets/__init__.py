"""Members and general prices, from the tables that people bring."""
