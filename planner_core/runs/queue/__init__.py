"""The queue, and the workers that solve what is on it."""
