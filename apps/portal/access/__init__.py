"""Signing in, tokens, a firm's own users, and the limits on each."""
