"""Problem files in YAML and JSON, and mappings of the same form."""
