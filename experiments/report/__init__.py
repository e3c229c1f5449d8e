"""Tables, words and pictures for the reports."""
