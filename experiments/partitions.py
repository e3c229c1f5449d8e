"""An import path that programs written for release 0.2.0 use."""

from experiments.data.partitions import cut, partition

__all__ = ["cut", "partition"]
