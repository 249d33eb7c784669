"""What is said of a finished run: a fit's standard errors, and whether generous bounds hid the answer."""
