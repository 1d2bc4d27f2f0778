"""Which depot should serve each town, if no depot may take more than it can hold? Needs matplotlib."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import pinsot

rng = np.random.default_rng(1)

# Towns cluster round three cities, and each orders a whole number of pallets.
cities = [((30, 35), 9, 1500), ((72, 62), 7, 900), ((35, 80), 5, 300)]
towns = np.concatenate(
    [*(rng.normal(*city[:2], (city[2], 2)) for city in cities), rng.uniform(0, 100, (1300, 2))]
)
orders = rng.integers(1, 6, len(towns))
depots = np.array([[25, 30], [45, 45], [70, 65], [30, 80], [80, 20], [88, 88], [8, 58]])
capacities = np.array([2400, 2200, 2000, 1800, 2600, 1800, 1600])
distances = pinsot.PointCloud(towns, depots, "euclidean")

# "max" moves all of the smaller side, so every order is served and the depots' weights are limits.
nearest = pinsot.solve(distances, orders, np.full(len(depots), orders.sum()), mass="max")
limited = pinsot.solve(distances, orders, capacities, mass="max")
assert pinsot.verify(distances, orders, capacities, limited)

# A depot's potential is what one more pallet of capacity would change the total distance by.
loads, savings = limited.marginals[1], np.abs(limited.potentials[1])
for load, capacity, saving in zip(loads, capacities, savings, strict=True):
    print(f"{load:.0f} of {capacity} pallets; room for one more would save {saving:.1f} km")

figure, axes = plt.subplots(1, 2, figsize=(12, 6.3), sharex=True, sharey=True, layout="constrained")
for ax, result, title in zip(axes, (nearest, limited), ("The nearest depot", "Within capacity"), strict=True):
    served_by = result.plan.argmax(axis=1)
    ax.scatter(*towns.T, s=3 * orders, c=[f"C{depot}" for depot in served_by], linewidths=0)
    ax.scatter(*depots.T, s=150, c=[f"C{depot}" for depot in range(len(depots))], marker="s", edgecolors="k")
    for depot, load, capacity in zip(depots, result.marginals[1], capacities, strict=True):
        box = {"facecolor": "mistyrose" if load > capacity else "white", "boxstyle": "round"}
        ax.annotate(
            f"{load:.0f} of {capacity}", depot, (0, 14), textcoords="offset points", ha="center", bbox=box
        )
    ax.set(title=f"{title}: {result.value / orders.sum():.1f} km a pallet", aspect="equal", xlabel="km")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_suffix(".png"))
