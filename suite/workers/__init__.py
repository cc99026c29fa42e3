"""Running tasks in child processes and on Dask. Nothing here knows of EEG."""
