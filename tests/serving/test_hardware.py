"""The self-check under stand-ins for a GPU. Each does only what its docstring says."""

import pytest
import torch
import torch_geometric.nn as gnn
from torch import Tensor, nn
from torch.overrides import TorchFunctionMode
from torch_geometric.data import Data

from pyg_eigaug import Predictor
from tests.serving.oracle import WIDTH, N, messy_graph
from tests.serving.test_layers import REFUSED, after_training, call

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


class Gpu(TorchFunctionMode):
    """Tensors say that they are on cuda:0. Notes each index that an embedding does not have."""

    def __init__(self):
        super().__init__()
        self.bad_indices = []

    def __torch_function__(self, func, types, args=(), kwargs=None):
        def on_cpu(value):
            return torch.device("cpu") if isinstance(value, torch.device) else value

        if getattr(func, "__self__", None) is Tensor.device:
            return torch.device("cuda", 0)
        if func is nn.functional.embedding:
            index, table = args[:2]
            self.bad_indices += index[(index < 0) | (index >= len(table))].tolist()
        return func(*map(on_cpu, args), **{k: on_cpu(v) for k, v in (kwargs or {}).items()})


class Tf32(TorchFunctionMode):
    """Products read 10 bits of each mantissa, and sums come in any order, as torch documents."""

    def __torch_function__(self, func, types, args=(), kwargs=None):
        def rounded(x):
            bits = x.detach().contiguous().view(torch.int32)
            return ((bits + 0x1000) & ~0x1FFF).view(torch.float32)

        if func is nn.functional.linear:
            args = rounded(args[0]), rounded(args[1]), *args[2:]
        if func is Tensor.scatter_add_:
            out, dim, index, values = args
            order = torch.randperm(values.size(dim))
            args = out, dim, index.index_select(dim, order), values.index_select(dim, order)
        return func(*args, **kwargs or {})


class LooksUp(nn.Module):
    """Makes an index of its inputs, for a table with five rows."""

    def __init__(self, index_of):
        super().__init__()
        self.index_of, self.table = index_of, nn.Embedding(5, 3)
        self.largest, self.conv = gnn.SimpleConv("max"), gnn.SimpleConv("mean")

    def forward(self, x, edge_index, edge_attr=None):
        if edge_attr is not None:
            x = x + 0 * self.table(edge_attr.long())[0, :1]
        return self.conv(self.table(self.index_of(x, self.largest(x, edge_index))), edge_index)


@pytest.mark.parametrize(
    ("dtype", "index_of"),
    [
        (torch.long, lambda x, _: 4 * x[:, 0]),
        (torch.float, lambda x, _: x[:, 0].long()),
        (torch.float, lambda x, _: (x > 0).sum(dim=1)),
        (torch.float, lambda _, hidden: hidden[:, 0].to(torch.int32)),
    ],
    ids=["an integer", "a column", "a count", "a layer's output"],
)
def test_no_bad_index_reaches_a_gpu(dtype, index_of):
    known = messy_graph()
    known.x = nn.functional.one_hot(torch.arange(N) % WIDTH).to(dtype)
    known.edge_attr = torch.full((known.num_edges,), 4.0)
    with Gpu() as gpu:
        Predictor(LooksUp(index_of), known)
    assert gpu.bad_indices == []


@pytest.mark.parametrize("name", ["faint mean", "rare maximum", "largest weight", "both ways"])
def test_an_inexact_model_is_still_refused_on_a_gpu_under_tf32(name):
    cause, make = REFUSED[name]
    model, _, known = after_training(make)
    with Gpu(), Tf32(), pytest.raises(ValueError, match=cause):
        Predictor(model, known, call=call)


def test_a_plain_gin_is_served_under_tf32_and_not_suspected_of_reading_edge_attr():
    torch.manual_seed(0)
    known = Data(torch.randn(N, 64), torch.randint(N, (2, 3000)), torch.rand(3000, 2))
    model = gnn.GIN(64, 128, 4, 7).eval()
    edge_index = torch.tensor([[3, 7], [N, N]])
    with Tf32():
        rows = Predictor(model, known)(known.x[:1], edge_index)
    whole = model(known.x[[*range(N), 0]], torch.cat([known.edge_index, edge_index], dim=1))
    torch.testing.assert_close(rows, whole[N:], rtol=0, atol=0.01 * whole[N].abs().max().item())
