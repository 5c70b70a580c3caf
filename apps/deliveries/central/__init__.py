"""For families with no tender and no pairing: each account delivers to, or takes from, the clearing house."""
