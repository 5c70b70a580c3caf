"""Who delivers to whom, and the seeded draws that share lots out."""
