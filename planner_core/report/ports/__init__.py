"""Each site's day port by port: its chart, its timetable and the sheet to print."""
