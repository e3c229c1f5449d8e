"""What every step uses: checks of single values, warnings, threads and small array helpers."""
