"""The figures of the reports and the commands."""
