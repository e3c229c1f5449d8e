"""Ridge regression on one-hot classes, which ``classify`` and ``tune`` share."""

import numpy as np

from pyg_eigaug.support.ridge import Ridge

#: The penalty of ``held_out_ridge``, in units of the mean squared length of a training row.
_PENALTY = 1.0
#: ``log_evidence`` tries these variances of the noise, as multiples of the slopes' variance.
_NOISE_LEVELS = np.array([0.03, 0.1, 0.3, 1, 3])


def one_hot(classes: np.ndarray, num_classes: int) -> np.ndarray:
    targets = np.zeros((len(classes), num_classes), np.float32)
    targets[np.arange(len(classes)), classes] = 1
    return targets


def held_out_ridge(
    rows: np.ndarray, classes: np.ndarray, is_training: np.ndarray, fit_intercept: bool = True
) -> np.ndarray:
    """Regress the one-hot classes on the training rows, and predict each row without its label."""
    train = rows[is_training]
    targets = one_hot(classes[is_training], classes.max() + 1).astype(rows.dtype)
    weights = np.ones(len(train))
    centred = train - train.mean(axis=0) if fit_intercept else train
    penalty = max(_PENALTY * float(np.vdot(centred, centred)) / len(train), 1e-6)
    del centred
    ridge = Ridge(train, targets, weights, penalty, fit_intercept)
    outputs = ridge.predict(rows)
    outputs[is_training] = ridge.held_out(train, targets, weights)
    return outputs


def log_evidence(rows: np.ndarray, targets: np.ndarray) -> float:
    """The log marginal likelihood of the targets under a linear Gaussian model, less a constant.

    It is taken at the best noise level, and at the best scale of the targets.
    """
    rows, targets = rows - rows.mean(axis=0), targets - targets.mean(axis=0)
    if len(rows) < rows.shape[1]:  # The same likelihood, from a smaller matrix.
        rows = np.asarray(np.linalg.qr(rows.T, mode="r")).T
    eigenvalues, directions = np.linalg.eigh((rows.T @ rows).astype(float))
    squares = np.maximum(eigenvalues, 0)[:, None]
    along_directions = np.square(directions.T @ (rows.T @ targets)).sum(axis=1)
    total = np.square(targets).sum(dtype=float)
    misfit = total - along_directions @ (1 / (squares + _NOISE_LEVELS))
    complexity = np.log1p(squares / _NOISE_LEVELS).sum(axis=0)
    # Centring has used up one row, and one class, since the targets of a row sum to 1.
    free_rows, free_classes = len(rows) - 1, targets.shape[1] - 1
    log_misfit = np.log(np.maximum(misfit, np.finfo(np.float32).eps * total))
    return float(np.max(-free_classes / 2 * (free_rows * log_misfit + complexity)))
