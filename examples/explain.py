"""Show why a forest gives its answer. Needs the plot extra; writes five pictures."""

from aeon.datasets import load_arrow_head

from aeon_pf2 import ProximityForest2
from aeon_pf2.inspection import permutation_importance
from aeon_pf2.plotting import (
    plot_alignment,
    plot_importances,
    plot_prediction,
    plot_time_importances,
    plot_tree,
)

X_train, y_train = load_arrow_head(split="train")
X_test, y_test = load_arrow_head(split="test")
forest = ProximityForest2(random_state=0).fit(X_train, y_train)
print(f"Test accuracy: {forest.score(X_test, y_test):.3f}")

shares = forest.proximity(X_test[:1]).toarray()[0]
print(
    f"Test case 0 meets training case {shares.argmax()} in {shares.max():.0%} of trees."
)
print(forest.measure_importances_.groupby("measure").sum().round(2))

plot_tree(forest).figure.savefig("tree.png")
plot_alignment(forest, X_test[0]).figure.savefig("alignment.png")
plot_importances(forest).figure.savefig("importances.png")
plot_prediction(forest, X_test[0], X_train).figure.savefig("prediction.png")

stretches = permutation_importance(forest, X_test, y_test, n_repeats=1, random_state=0)
plot_time_importances(stretches, X_test, y_test).figure.savefig("time.png")
