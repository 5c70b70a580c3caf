"""Low Sulphur Gasoil: Sections J1 and K1."""

from apps.rulebook.families.gasoil import allocation, invoice, terms  # noqa: F401
