"""Where a GPU differs from the CPU in ways that matter to the self-check."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.overrides import TorchFunctionMode

_INDEX_DTYPES = torch.int32, torch.int64
_CUDNN_LAYERS = nn.RNNBase, nn.Conv1d, nn.Conv2d, nn.Conv3d


class WithoutNewIndices(TorchFunctionMode):
    """Stops a pass on made-up values as soon as it turns other values into integers.

    They may become an index, and a bad index leaves a GPU unusable for the whole process.
    """

    def __torch_function__(self, func: Any, _: Any, args: Any = (), kwargs: Any = None) -> Any:
        result = func(*args, **kwargs or {})
        is_from_others = args and isinstance(args[0], Tensor) and args[0].dtype not in _INDEX_DTYPES
        if is_from_others and getattr(result, "dtype", None) in _INDEX_DTYPES:
            raise ValueError("the model may use this value as an index")
        return result


def product_epsilon(model: nn.Module, device: torch.device) -> float:
    """How coarsely float32 products are rounded, as under TF32, or 0 if they keep all digits."""
    has_cudnn_layer = any(isinstance(each, _CUDNN_LAYERS) for each in model.modules())
    if has_cudnn_layer and device.type == "cuda":  # Those use TF32 by default.
        return 2.0**-10
    # It is measured, since the switches differ by device and by version of torch.
    x = torch.linspace(1, 2, 256**2, dtype=torch.float32, device=device).view(256, 256)
    return 2 * float((nn.functional.linear(x, torch.eye(256).to(x)) - x).abs().max())
