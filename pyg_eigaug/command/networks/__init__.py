"""From a table or a document to named nodes and their edges."""
