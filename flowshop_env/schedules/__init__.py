"""Schedules: their operations, validation, timetables and charts."""
