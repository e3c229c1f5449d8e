"""An import path that programs written for release 0.2.0 use."""

from experiments.data.graphs import load, shuffle_nodes

__all__ = ["load", "shuffle_nodes"]
