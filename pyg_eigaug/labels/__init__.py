"""Reading labels, choosing the nodes to label, and classifying the rest. None is the paper's."""
