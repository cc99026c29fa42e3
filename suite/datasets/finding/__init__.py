"""Folders, archives, tables and BIDS in; the recordings and the table's rows out."""
