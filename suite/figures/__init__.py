"""Figures drawn from arrays and tables, and how results show in a notebook. Only this part uses Matplotlib."""
