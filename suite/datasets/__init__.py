"""People and labels: cards, tables, checks, downloads and simulation."""
