"""Ridge regression on dense rows, by the normal equations."""

import numpy as np

#: Rows are centred this many at a time, which bounds the memory.
_BLOCK = 2**15


class Ridge:
    """Minimises ``sum(weights * |rows @ slopes + intercept - targets|²) + penalty * |slopes|²``.

    Without ``fit_intercept``, the intercept is fixed at the mean target.

    >>> rows, targets = np.array([[-1.0], [1.0]]), np.array([[0.0], [4.0]])
    >>> Ridge(rows, targets, np.ones(2), penalty=2).predict(rows).tolist()
    [[1.0], [3.0]]
    """

    def __init__(
        self,
        rows: np.ndarray,
        targets: np.ndarray,
        weights: np.ndarray,
        penalty: float,
        fit_intercept: bool = True,
    ) -> None:
        shares = (weights / weights.sum()).astype(rows.dtype)
        self._centre = shares @ rows if fit_intercept else np.zeros(rows.shape[1], rows.dtype)
        self._intercept_leverage = fit_intercept / weights.sum()
        mean_target, roots = shares @ targets, np.sqrt(weights).astype(rows.dtype)[:, None]
        gram, moments = penalty * np.eye(rows.shape[1]), np.zeros((rows.shape[1], targets.shape[1]))
        for start in range(0, len(rows), _BLOCK):
            block = slice(start, start + _BLOCK)
            scaled = rows[block] - self._centre
            scaled *= roots[block]
            gram += scaled.T @ scaled
            moments += scaled.T @ (roots[block] * (targets[block] - mean_target))
        self._inverse = np.linalg.inv(gram)
        self.slopes = (self._inverse @ moments).astype(rows.dtype)
        self.intercept = mean_target - self._centre @ self.slopes

    def predict(self, rows: np.ndarray) -> np.ndarray:
        return rows @ self.slopes + self.intercept

    def held_out(self, rows: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """What each of these training rows would get if it were left out of the fit.

        That has a closed form, by the row's leverage (the hat matrix's diagonal).
        """
        centred = rows - self._centre
        spread = np.einsum("ij,ij->i", centred @ self._inverse.astype(rows.dtype), centred)
        leverage = (weights * (spread + self._intercept_leverage)).astype(rows.dtype)[:, None]
        return (self.predict(rows) - leverage * targets) / (1 - leverage)
