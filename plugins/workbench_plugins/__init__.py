"""The built-in plugins: one package each, loaded through entry points like any other."""
