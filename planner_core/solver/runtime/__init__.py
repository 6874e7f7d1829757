"""What a solve runs on: its clock, its cores and its memory of solved blocks."""
