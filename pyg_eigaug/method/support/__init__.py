"""What every step uses: checks of single values, notices, threads and groups."""
