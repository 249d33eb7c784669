"""Parts and methods of our own, the provers, and other libraries' solvers."""
