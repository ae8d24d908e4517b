"""Cluster series in scikit-learn, with an elastic distance as a precomputed metric."""

from aeon.datasets import load_japanese_vowels
from sklearn.cluster import AgglomerativeClustering
from sklearn.metrics import rand_score

from aeon_pf2.distances import cdtw_pairwise_distance

X, y = load_japanese_vowels(split="train")  # nine speakers, unequal lengths
distances = cdtw_pairwise_distance(X, window=0.5, n_jobs=-1)
clusterer = AgglomerativeClustering(9, metric="precomputed", linkage="average")
print(f"Pairwise accuracy: {rand_score(y, clusterer.fit_predict(distances)):.3f}")
