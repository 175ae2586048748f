"""Reading what the user gives: settings, tables, radar lines and drill holes."""
