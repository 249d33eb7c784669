"""Reading files as people save them: text, YAML and JSON, tables, and problem files."""
