"""Firms, accounts, users, roles and tokens."""
