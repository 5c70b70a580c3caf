"""The catalogue and the calculators, as pages and in the API."""
