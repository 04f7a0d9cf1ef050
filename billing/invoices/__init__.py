"""An invoice as a document: its rows, wording, PDF, XML and itemised report."""
