"""The built-in plugins, in four groups. Each is a package, loaded through an entry point like any other."""

# The host forwards the names that these packages had before they were grouped.
import workbench  # noqa: F401
