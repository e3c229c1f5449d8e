"""From points to the nearest points."""
