"""What to solve next, and how the bounds of the pieces add up to that of the whole."""
