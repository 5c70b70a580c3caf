"""Running the exchange: its vital signs, logs, metrics and backups."""
