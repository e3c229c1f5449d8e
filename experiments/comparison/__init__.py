"""What the studies of node classification share."""
