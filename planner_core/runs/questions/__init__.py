"""Questions about a plan, answered in the background."""
