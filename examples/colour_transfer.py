"""How do I give one photograph the colours of another? Needs matplotlib, scikit-learn and pillow."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_sample_image

import pinsot

photo, palette = (load_sample_image(name) / 255 for name in ("china.jpg", "flower.jpg"))
rng = np.random.default_rng(0)
cloud = pinsot.PointCloud(*(rng.choice(image.reshape(-1, 3), 4000) for image in (photo, palette)))

# Transport a sample of the colours. Its map then moves all 273,280 pixels, and `reg` keeps it smooth.
recolour = pinsot.transport_map(cloud, pinsot.solve(cloud, reg=0.02))
recoloured = np.clip(recolour(photo), 0, 1)

figure, axes = plt.subplots(1, 3, figsize=(12, 3.4), layout="constrained")
for ax, image, title in zip(
    axes, (photo, palette, recoloured), ("photograph", "palette", "result"), strict=True
):
    ax.imshow(image)
    ax.set_title(title)
    ax.axis("off")
figure.supxlabel("Photographs: Flickr users danielbuechele and vultilion, CC BY 2.0", fontsize=7)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_suffix(".png"))
