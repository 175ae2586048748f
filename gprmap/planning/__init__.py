"""Planning a survey: lines and holes over an area, and the files that go to the field."""
