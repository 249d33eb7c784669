"""Where a single run's calls go: to workers, to a journal, or to a person."""
