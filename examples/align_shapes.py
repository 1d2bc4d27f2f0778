"""How do I match two shapes that lie in different poses and dimensions? Needs matplotlib."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import pinsot

rng = np.random.default_rng(0)


def spiral(count):
    """Points on a band that widens as it winds, and how far along it each one lies."""
    along = rng.random(count) ** 0.6
    radius = 0.3 + along + 0.15 * along * rng.uniform(-1, 1, count)
    return radius[:, None] * np.column_stack([np.cos(9 * along), np.sin(9 * along)]), along


# Two independent samples. The second is warped a little, and tilted into three dimensions.
flat, along = spiral(4000)
other = spiral(4000)[0]
tilted = np.column_stack([other, 0.15 * other[:, 0] ** 2]) @ [[0, 0.8, 0.6], [-1, 0, 0], [0, -0.6, 0.8]]

# Only the distances within each shape are compared.
result = pinsot.solve_gromov(pinsot.PointCloud(tilted), pinsot.PointCloud(flat))
print(result)

figure = plt.figure(figsize=(12, 6), layout="constrained")
left, right = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2, projection="3d")
left.scatter(*flat.T, c=along, s=6, cmap="turbo")
left.set(title="One shape, coloured along its length", aspect="equal")
right.scatter(*tilted.T, c=result.barycentric_map(along), s=6, cmap="turbo", depthshade=False)
right.set(title="The other, coloured by each point's match", aspect="equal")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_suffix(".png"))
