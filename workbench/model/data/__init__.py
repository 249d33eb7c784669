"""Data in the forms that users hold it: tables, DataFrames, dicts and configs, matched by their labels."""
