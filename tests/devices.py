import torch


class Remote(torch.Tensor):
    """Stands in for a tensor on a GPU: it has values, but NumPy cannot read it in place."""

    def numpy(self, force=False):
        if not force:
            raise TypeError("can't convert this tensor to numpy. Use Tensor.cpu() first")
        return self.as_subclass(torch.Tensor).numpy(force=True)


def remote(tensor):
    return tensor.as_subclass(Remote)
