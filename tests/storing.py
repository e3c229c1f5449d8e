import io

import torch


def through_a_checkpoint(value, **options):
    """Save and load, as safely as this release of torch can."""
    file = io.BytesIO()
    torch.save(value, file)
    file.seek(0)
    return torch.load(
        file, weights_only=hasattr(torch.serialization, "add_safe_globals"), **options
    )
