"""A folder as a survey: tables, positions, settings and simulation."""
