"""From a table to a row of numbers for each node."""
