"""Gilts and the euro and Swiss government bonds."""
