"""What the searches learn of the function, and the steps that they take by it."""
