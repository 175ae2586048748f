"""From typed text to values: encodings, numbers, dates, units, names, headers and soil descriptions."""
