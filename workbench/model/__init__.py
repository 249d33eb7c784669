"""Problems: feasible sets, objectives, formulas and problem files."""
