"""What a command is told: overrides, settings, and the help on each name."""
