"""Versions that stored data depends on."""

# Part of every cache key: raise it whenever the same study could get another plan.
ENGINE_VERSION = 3
