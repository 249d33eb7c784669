"""Formulas: text is parsed, never run as Python, and becomes CasADi functions."""
