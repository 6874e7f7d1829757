"""What surrounds every page: access, state, navigation and the toolbar."""
