"""Arrays in, a figure out. The only user of Matplotlib."""
