"""Reading one file into a Signal: readers, channels and breaks. Nothing here knows a label."""
