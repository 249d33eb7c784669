"""Where to search when the bounds are open or far too wide."""
