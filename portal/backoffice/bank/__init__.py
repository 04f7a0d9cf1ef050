"""Bank statements: importing them, and the workbench for entries that wait."""
