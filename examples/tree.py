"""A method of your own as a class: the best leaf of a decision tree."""

from itertools import pairwise

from sklearn.tree import DecisionTreeClassifier

from csd import Subgroup


class BestLeaf:
    def __init__(self, k, min_leaf=5):
        self.model = DecisionTreeClassifier(max_depth=k, min_samples_leaf=min_leaf, random_state=0)

    def fit(self, X, y):
        numbers = X.select_dtypes("number")
        leaves = self.model.fit(numbers, y).apply(numbers)
        rows = numbers[leaves == (y - y.mean()).groupby(leaves).sum().idxmax()]  # The most WRAcc.
        tree, lower, upper = self.model.tree_, {}, {}
        for node, child in pairwise(self.model.decision_path(rows[:1]).indices):
            bounds = upper if child == tree.children_left[node] else lower
            bounds[numbers.columns[tree.feature[node]]] = tree.threshold[node]
        missing = rows.columns[rows.isna().any()]
        self.subgroup_ = Subgroup.from_bounds(X.columns, lower, upper, missing=missing)
        return self
