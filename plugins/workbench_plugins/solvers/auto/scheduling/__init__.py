"""Sharing a budget: the scheduler, the account of who spent it, and auto's plan for each set that it searches."""
