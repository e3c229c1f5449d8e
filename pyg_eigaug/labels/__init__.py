"""Reading labels and sets of nodes."""
