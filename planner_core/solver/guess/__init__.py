"""Ways to find plans. They return no bound, so a fault here cannot make a gap untrue."""
