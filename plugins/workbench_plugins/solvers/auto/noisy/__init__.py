"""The search on values that differ from call to call."""
