"""A trained model's exact predictions for new nodes, without a pass over the whole graph."""

from pyg_eigaug.serving.predictor import Predictor

__all__ = ["Predictor"]
