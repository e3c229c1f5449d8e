"""From features to points, of which the near ones are alike."""
