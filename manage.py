#!/usr/bin/env python
"""The `ice-portal` command, run from a checkout."""

from ice_portal.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
