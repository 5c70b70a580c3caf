"""Listed periods and their published timetables, closures, settings and versions of terms."""
