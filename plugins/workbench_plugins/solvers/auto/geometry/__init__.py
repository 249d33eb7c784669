"""The feasible set as the searches see it, and the points in it that have been paid for."""
