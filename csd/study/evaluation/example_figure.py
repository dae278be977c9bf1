"""What a subgroup is: the box that a search finds on two measurements of the iris flowers."""

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from csd.data.table import as_table
from csd.description.conditions import Range
from csd.discovery.search import Search
from csd.study.evaluation.charts import add_legend
from csd.study.evaluation.study import Study
from csd.targets import Label


def example_subgroup(study: Study, figure: Figure) -> str:
    from sklearn.datasets import load_iris

    iris = load_iris()
    points, names = iris.data[:, 2:], ["petal length", "petal width"]
    positive = iris.target_names[iris.target] == "versicolor"
    table, target = as_table(points, names), Label.of(positive, positive=True)
    subgroup = Search("beam").find(table, target).subgroup.rounded()
    members = subgroup.contains(table)

    axes = figure.subplots()
    axes.grid(False)
    handles = {
        "Versicolor": axes.plot(*points[positive].T, "o", color="#0072B2", markersize=3)[0],
        "Other species": axes.plot(*points[~positive].T, "x", color="#D55E00", markersize=3)[0],
    }
    axes.set(xlabel="Petal length (cm)", ylabel="Petal width (cm)")
    # A side without a bound runs to the edge of the plot.
    sides = [list(axes.get_xlim()), list(axes.get_ylim())]
    axes.set(xlim=sides[0], ylim=sides[1])
    for condition in subgroup.conditions:
        assert isinstance(condition, Range)
        for side, bound in enumerate((condition.lower, condition.upper)):
            if isinstance(bound, int | float):
                sides[condition.position][side] = bound
    (left, right), (bottom, top) = sides
    box = Rectangle((left, bottom), right - left, top - bottom, fc="#EEEEEE", ec="black")
    add_legend(figure, handles | {"Subgroup": axes.add_patch(box)})
    return (
        f"Found by Beam on the iris data: {subgroup}. Of its {members.sum()} flowers, "
        f"{positive[members].sum()} are versicolor, against {positive.sum()} of {len(positive)} "
        f"overall (nWRAcc {target.nwracc(members):.2f})."
    )
