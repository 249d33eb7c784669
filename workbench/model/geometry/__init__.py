"""The feasible set, what is found out about it, and the coordinates in which it is searched."""
