"""Exercise, assignment and expiry of options."""
