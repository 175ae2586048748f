"""Looking at sections and holes, and correcting picks."""
