"""Running the engine as a process."""
