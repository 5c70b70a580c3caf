"""The ledger, invoices and settlement to market."""
