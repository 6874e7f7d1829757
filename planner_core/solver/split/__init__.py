"""Exact rewritings and relaxations of a study: blocks, their parts and the merged depot."""
