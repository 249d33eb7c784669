"""The ways to state a problem as text or data: formulas, tables and problem files."""
