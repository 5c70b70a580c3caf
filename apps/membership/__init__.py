"""Applications, privileges, suspension and their appeals."""
