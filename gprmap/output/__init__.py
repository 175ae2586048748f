"""Results as figures, reports and files."""
