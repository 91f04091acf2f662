"""Where tiles run: threads, a Dask cluster or a job queue."""
