"""A table that travels with a draft, in every form of file, but is no part of the checked study."""

from planner_core.study.schema import Record, about

IMPORTED = "imported"


class ImportedRow(Record):
    """The months that the imports of a year came from. Only they write and read it."""

    part: int = about("Part", "The place of the row's text in the whole.", ge=1)
    text: str = about("Text", "A piece of what the imports remember. Leave it as it is.")
