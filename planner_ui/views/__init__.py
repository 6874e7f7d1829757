"""The parts of single pages, in a module for each."""
