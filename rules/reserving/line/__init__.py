"""One line of business, from its tables to its figures in the ledger."""
