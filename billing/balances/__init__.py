"""The running month: totals, allowances left, and their notices."""
