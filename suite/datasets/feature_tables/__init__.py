"""Tables of ready-made features: what their columns and rows are, and their checks."""
