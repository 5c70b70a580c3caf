"""The sample exchange: the scripts in `scenes`, played on one database up to a tender day."""
