"""Running a day: publishing its plan, drivers' links, what is reported, and planning the rest again."""
