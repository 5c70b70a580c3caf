"""Cocoa, robusta coffee, white sugar and feed wheat."""
