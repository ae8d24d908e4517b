"""Reading arrays, tables, times and labels."""
