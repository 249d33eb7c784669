"""Statistics, figures and tables made from trials."""
