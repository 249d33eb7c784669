"""Parts, their registry, and the running of one method on one problem."""
