"""Running, storing and resuming a study."""
