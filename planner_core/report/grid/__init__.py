"""A grid check in words, tables and charts."""
