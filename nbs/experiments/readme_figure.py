"""Draw the README's picture. Run from nbs/ with `python -m experiments.readme_figure`."""

import matplotlib.pyplot as plt
import numpy as np

import stein_im as si
from book_tools import RESULTS, gene_z_values

z = np.sort(gene_z_values())
_, ax = plt.subplots(figsize=(6, 2.7))
si.region(z).plot(ax).plot(z, si.fit(z).estimate, label="estimate")
ax.set(title="6,830 genes: estimates and a 95% band", xlabel="z-value", ylabel="average effect")
ax.legend()
plt.savefig(RESULTS / "genes.png")
