"""What lies between a ring, a cross and a heart? Needs matplotlib."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import pinsot

down, across = np.mgrid[-1.3:1.3:64j, -1.3:1.3:64j]
ring = abs(np.hypot(down, across) - 1) < 0.2
cross = (np.minimum(abs(down), abs(across)) < 0.25) & (np.maximum(abs(down), abs(across)) < 1.2)
heart = across**2 + (1.2 * down + np.sqrt(abs(across)) - 0.3) ** 2 < 1
colours = np.array([[0.0, 0.45, 0.7], [0.9, 0.62, 0.0], [0.8, 0.1, 0.3]])

# Each image is the weights of a grid. The corners of the triangle give one shape all the share.
grids, images = [pinsot.Grid((64, 64))] * 3, [ring, cross, heart]
figure, axes = plt.subplots(figsize=(8, 7.5), layout="constrained")
for row in range(4):
    for place in range(row + 1):
        shares = np.array([3 - row, row - place, place]) / 3
        points = pinsot.barycenter(grids, images, shares=shares, n=600, tol=1e-3).points
        x, y = points[:, 1] + 70 * (place - row / 2), -points[:, 0] - 64 * row
        axes.scatter(x, y, s=5, color=shares @ colours, linewidths=0)
axes.set(title="Barycentres of three images, in shares of a third", aspect="equal")
axes.set_axis_off()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_suffix(".png"))
