"""How a run spends its budget."""
