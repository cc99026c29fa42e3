"""The search of folders and archives for recordings, and the reading of participants tables and BIDS."""
