"""The most that Chargeplan reads. Beyond these, input is refused before any work is done."""

MEGABYTE = 1_000_000

MAX_UPLOAD_BYTES = 200 * MEGABYTE  # any one file given to an importer
MAX_UNPACKED_BYTES = 2_000 * MEGABYTE  # what such a file may hold, if it is a zip
MAX_ZIP_MEMBERS = 10_000

MAX_STUDY_BYTES = 50 * MEGABYTE  # a study's zip or workbook, or any one of its files
MAX_STUDY_UNPACKED_BYTES = 200 * MEGABYTE
MAX_ROWS = 200_000  # in one table
MAX_COLUMNS = 200
MAX_VEHICLES = 50_000
MAX_DAYS = 400  # kinds of day: a whole year, and design days
MAX_VEHICLE_DAYS = 300_000  # vehicles and nodes, times the kinds of day
