"""The graphs: where they come from, and how they are cut, varied, split and measured."""
