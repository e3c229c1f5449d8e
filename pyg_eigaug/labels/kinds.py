"""The three kinds of target. Each is a matrix with a row for each label, and has its own loss.

The learners fit ``targets``. The blend adds their scores to the ``intercept``, which gives the
*outputs*: logits for classes and tags, and standard deviations from the mean for numbers.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import expit, log_softmax, logit, softmax

#: A class counts as if it had this many more labels. So few labels count each class about equally,
#: since their shares are chance, and many labels tell the shares.
EXTRA_LABELS = 4


class Kind(ABC):
    """The labels of some nodes, given as ``values``: one-hot classes, 0/1 tags, or numbers."""

    metric: str
    #: What the learners' weights sum to, before any label is held out.
    usual_weight: float

    def __init__(self, values: np.ndarray) -> None:
        self.values = values
        self._mean, self._deviation = values.mean(axis=0), values.std(axis=0)
        standardised = (values - self._mean) / np.where(self._deviation > 0, self._deviation, 1)
        self.targets = standardised.astype(np.float32)
        #: The outputs for a node of which nothing is known.
        self.intercept = np.zeros(values.shape[1])

    def centre(self, is_shown: np.ndarray) -> np.ndarray:
        """What a learner takes from its guesses, so that a score of 0 says nothing."""
        return self.targets[is_shown].mean(axis=0)

    @abstractmethod
    def loss(self, outputs: np.ndarray, labels: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log likelihood of the rows ``labels``, and its gradient in their outputs."""

    @abstractmethod
    def predictions(self, outputs: np.ndarray) -> np.ndarray:
        """Probabilities, or numbers in the user's units."""

    @staticmethod
    @abstractmethod
    def score(values: np.ndarray, predictions: np.ndarray) -> tuple[float, float]:
        """The ``metric`` of the predictions, and that of the best constant guess."""


class Classes(Kind):
    metric, usual_weight = "accuracy", 7.0

    def __init__(self, values: np.ndarray) -> None:
        self.values = self.targets = values
        self.intercept = np.log(class_shares(values))

    def loss(self, outputs: np.ndarray, labels: np.ndarray) -> tuple[float, np.ndarray]:
        logs, values = log_softmax(outputs, axis=1), self.values[labels]
        return -np.vdot(logs, values), np.exp(logs) - values

    def predictions(self, outputs: np.ndarray) -> np.ndarray:
        return softmax(outputs, axis=1)

    @staticmethod
    def score(values: np.ndarray, predictions: np.ndarray) -> tuple[float, float]:
        is_right = predictions.argmax(axis=1) == values.argmax(axis=1)
        return is_right.mean(), values.mean(axis=0, dtype=float).max()


class Tags(Kind):
    metric, usual_weight = "mean average precision", 2.5

    def __init__(self, values: np.ndarray) -> None:
        super().__init__(values)
        self.intercept = logit((values.sum(axis=0) + 0.5) / (len(values) + 1))

    def loss(self, outputs: np.ndarray, labels: np.ndarray) -> tuple[float, np.ndarray]:
        values = self.values[labels]
        return (np.logaddexp(0, outputs) - values * outputs).sum(), expit(outputs) - values

    def predictions(self, outputs: np.ndarray) -> np.ndarray:
        return expit(outputs)

    @staticmethod
    def score(values: np.ndarray, predictions: np.ndarray) -> tuple[float, float]:
        from sklearn.metrics import average_precision_score

        columns = _columns_that_vary(values, predictions)
        return _means([(average_precision_score(y, guess), y.mean()) for y, guess in columns])


class Numbers(Kind):
    metric, usual_weight = "R2", 1.0

    def centre(self, is_shown: np.ndarray) -> np.ndarray:
        """The targets are centred already. A fold's own mean would add noise to an exact fit."""
        return np.zeros(self.targets.shape[1], np.float32)

    def loss(self, outputs: np.ndarray, labels: np.ndarray) -> tuple[float, np.ndarray]:
        """The noise is Gaussian, with the variance that fits each column best."""
        errors = outputs - self.targets[labels]
        variance = np.square(errors).mean(axis=0) + 1e-9
        return len(errors) / 2 * np.log(variance).sum(), errors / variance

    def predictions(self, outputs: np.ndarray) -> np.ndarray:
        return self._mean + self._deviation * outputs

    @staticmethod
    def score(values: np.ndarray, predictions: np.ndarray) -> tuple[float, float]:
        columns = _columns_that_vary(values, predictions)
        return _means([(1 - np.square(y - guess).mean() / y.var(), 0) for y, guess in columns])


def class_shares(one_hot: np.ndarray) -> np.ndarray:
    counts = one_hot.sum(axis=0, dtype=float) + EXTRA_LABELS
    return counts / counts.sum()


def _columns_that_vary(values: np.ndarray, predictions: np.ndarray) -> list[np.ndarray]:
    """The known values of each such column above their predictions. No other has a score."""
    pairs = np.stack([values.T, predictions.T], axis=1)
    known = (pair[:, ~np.isnan(pair).any(axis=0)] for pair in pairs)
    return [pair for pair in known if (pair[0] != pair[0, :1]).any()]


def _means(scores: list[tuple[float, float]]) -> tuple[float, float]:
    score, baseline = np.mean(scores, axis=0) if scores else (0, 0)
    return score, baseline
