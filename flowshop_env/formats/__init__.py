"""Reading instances from files, and writing instances and timetables."""
