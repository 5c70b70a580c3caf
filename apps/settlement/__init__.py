"""The ledger, invoices, settlement to market and payments."""
