"""Tables: CSV files, DataFrames and dicts of columns, matched to variables by label."""
