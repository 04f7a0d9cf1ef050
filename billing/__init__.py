"""What it costs, and whether it was paid. docs/architecture.md gives its floors."""

from groups import former_names  # noqa: F401 - it must be there before any old name is imported
