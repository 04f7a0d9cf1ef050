"""The REST API. Its modules here serve a company; `systems` serves the operator."""
