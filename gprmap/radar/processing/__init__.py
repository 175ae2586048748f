"""Steps that turn a recorded line into a clean profile, and a profile into a picture."""
