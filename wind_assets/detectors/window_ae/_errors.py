"""How well a network reconstructs: the paper's four figures, and the share of each signal's variance."""

import numpy as np


def reconstruction_errors(actual: np.ndarray, reconstructed: np.ndarray) -> dict[str, float]:
    """MAE, MSE, RMSE and MdAPE of min-max scaled values. MdAPE is a share, over the values that are not zero."""
    errors = np.abs(actual - reconstructed).astype(float)
    mse = float(np.mean(errors**2))
    mdape = float(np.median(errors[actual != 0] / np.abs(actual[actual != 0])))
    return {"mae": float(errors.mean()), "mse": mse, "rmse": mse**0.5, "mdape": mdape}


def explained_variance(actual: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """R² of each column: 0 is no better than the column's mean."""
    return 1 - np.mean(residuals**2, axis=0) / np.maximum(actual.var(axis=0), 1e-12)
