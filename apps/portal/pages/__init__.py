"""The member portal and the staff pages."""
