"""Reads the files that members and staff bring, and writes exports. No Django, no database and no clock."""

from apps.files.kinds import KINDS
from apps.files.model import Block, Column, Fault, Kind, Row
from apps.files.reading import read, read_blocks
from apps.files.writing import write_csv, write_xlsx

__all__ = ["KINDS", "Block", "Column", "Fault", "Kind", "Row", "read", "read_blocks", "write_csv", "write_xlsx"]
