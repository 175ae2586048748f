"""A whole survey folder, read and checked."""
