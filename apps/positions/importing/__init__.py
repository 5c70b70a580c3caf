"""Loads files. An app adds a kind with `@loader`, in a module that its `actions` or `listeners` imports."""

from apps.positions.importing.loading import LOADERS, Load, counted, loader

__all__ = ["LOADERS", "Load", "counted", "loader"]
