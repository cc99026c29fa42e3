"""The machinery that runs a study: the driver, its jobs, the workers, the journal and the records in the store."""
