"""A group's month, read from the database and given to the rater."""
