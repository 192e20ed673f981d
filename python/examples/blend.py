"""A blend demixes from a noisy start. Writes blend.png."""

import matplotlib.pyplot as plt
import mixflow
import numpy as np

share = 0.5 + 0.05 * np.random.default_rng(0).uniform(-1, 1, (96, 96))
case = mixflow.Case(
    {
        "domain": {"size": (96, 96), "cells": share.shape, "boundary": "periodic"},
        "component": [{"name": "a", "initial": share}, {"name": "b", "initial": 1 - share}],
        "free_energy": {"model": "flory-huggins", "chi": 3, "kappa": 2},
        "transport": {"mobility": 1, "flow": False},
        "time": {"end": 1000},
        "output": {"times": [50, 200]},
    }
)
print("the fastest wavelength is", mixflow.stability(case)["fastest"]["wavelength"])
result = mixflow.run(case)

figure, panels = plt.subplots(1, 4, figsize=(13, 3.2), layout="constrained")
for panel, snapshot in zip(panels, result.snapshots[1:]):
    panel.imshow(snapshot["density"][0].T, origin="lower", vmin=0, vmax=1)
    panel.set_title(f"t = {snapshot['time']:g}")
panels[3].plot(result.history["time"], result.history["energy"])
panels[3].set(xlabel="time", ylabel="energy")
figure.savefig("blend.png")
