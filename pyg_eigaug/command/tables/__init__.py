"""From bytes to a table of text, with its header found."""
