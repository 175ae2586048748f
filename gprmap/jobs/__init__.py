"""The main jobs. Each reads from top to bottom as its steps."""
