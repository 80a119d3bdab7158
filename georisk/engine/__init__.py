"""A recipe, its partitions, an analysis and the store, in threads or on Dask."""
