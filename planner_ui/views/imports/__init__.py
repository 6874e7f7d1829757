"""The Import page: a form for each kind of file, and the preview that they share."""
