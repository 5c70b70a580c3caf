"""Reportable positions, accountability levels and position limits."""
