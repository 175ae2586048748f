"""The layers of the project that serve as a survey's input."""
