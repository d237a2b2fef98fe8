"""The replay: a timetable, run train by train through each day of the incident log."""
