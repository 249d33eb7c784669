"""Reproductions: a paper's printed values beside ours, each with a verdict."""
