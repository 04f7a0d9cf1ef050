"""What is owed and was earned: a group's overview, and the month-end reports."""
