"""Many runs: in memory, or from an experiment file into a Parquet store."""
