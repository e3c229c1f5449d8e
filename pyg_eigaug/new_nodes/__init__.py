"""All that is behind ``AttachNodes``. This is ours, not the paper's."""
