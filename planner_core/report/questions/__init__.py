"""Each answer in words, tables and charts, for the page, the report and the terminal alike."""
