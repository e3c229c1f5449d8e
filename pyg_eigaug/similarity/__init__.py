"""Which nodes are alike: features become points, and ``search/`` finds the nearest."""
