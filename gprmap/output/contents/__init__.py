"""What the results say, before any format: sections, tables, the summary and the caveats."""
