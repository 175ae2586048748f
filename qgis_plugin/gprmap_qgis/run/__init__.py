"""Running a survey from the panel."""
