"""What bonds and shares have in common: securities move against cash in a depository, through the clearing house."""
