"""The reports: one document, as HTML and as PDF."""
