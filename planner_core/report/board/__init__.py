"""The report for a board, a module for each of its parts."""
