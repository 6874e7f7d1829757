"""The data folder: studies, jobs and plans on disk."""
