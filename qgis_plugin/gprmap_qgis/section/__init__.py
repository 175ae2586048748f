"""Looking at sections and holes."""
