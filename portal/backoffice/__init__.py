"""Django's admin, for staff. Each folder is a heading of its menu."""
