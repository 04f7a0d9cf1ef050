"""Who has what, since when, and the rules for changing it."""

from groups import former_names  # noqa: F401 - it must be there before any old name is imported
