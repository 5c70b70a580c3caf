"""Low Sulphur Gasoil, from tender to payment: Sections J1 and K1."""
