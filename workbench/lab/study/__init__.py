"""Studies: many trials, saved as they finish, on one core or on a cluster."""
