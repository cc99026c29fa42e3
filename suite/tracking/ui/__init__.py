"""All that dresses the pages of MLflow's UI. It follows from the runs, and no result depends on it."""
