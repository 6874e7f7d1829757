"""The dashboard's process, and the login gate before it."""
