"""The inbox, email and reminders."""
