"""Tracking interfaces along lines and tying them to holes."""
