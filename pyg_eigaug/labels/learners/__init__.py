"""The learners. Each file has a function ``learn``, from a ``Task`` to its ``Scores``."""
