"""Finite differences. `stencils` takes them, of any field of a record; each `*_steps` module chooses their lengths."""
