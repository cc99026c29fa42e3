"""One file in, a Signal out: readers, channels and breaks. Nothing here knows a label."""
