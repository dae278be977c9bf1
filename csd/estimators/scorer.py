"""A scorer for tuning an estimator by what it maximises."""

from typing import Any

from sklearn.pipeline import Pipeline

from csd.estimators.base import SubgroupModel


def quality_scorer(estimator: Any, X: Any, y: Any, sample_weight: Any = None) -> float:
    """Score a fitted estimator by its own measure, or by its gain, where `score` is nWRAcc.

    Pass it as `scoring=` to `GridSearchCV` or `cross_val_score`. Candidates are only comparable if
    they have the same measure.

    Parameters
    ----------
    estimator : an estimator of this package, or a Pipeline or fitted search that ends in one
    X, y, sample_weight
        As for `score`.

    Returns
    -------
    float
        What `quality_` is for the training rows. NaN if `y` is constant, unless it is a gain.

    Examples
    --------
    >>> from csd import Exact, quality_scorer
    >>> X, profit = [[1], [2], [3]], [-5, 2, 4]
    >>> quality_scorer(Exact(target="gain").fit(X, profit), X, profit)
    6.0
    """
    if hasattr(estimator, "best_estimator_"):
        return quality_scorer(estimator.best_estimator_, X, y, sample_weight)
    if isinstance(estimator, Pipeline):
        rows = estimator[:-1].transform(X) if len(estimator) > 1 else X
        return quality_scorer(estimator[-1], rows, y, sample_weight)
    if not isinstance(estimator, SubgroupModel):
        raise TypeError(f"quality_scorer takes an estimator of csd, not {type(estimator).__name__}")
    table, target = estimator._rows_like_fitted(X, y, sample_weight, estimator._rule_columns(X))
    if target.is_constant() and not target.own_measure:
        return estimator.score(X, y, sample_weight)  # NaN, with its warning.
    return target.objective(estimator.measure).quality(estimator.subgroup_.contains(table))
