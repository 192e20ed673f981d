"""The tension of water against CO₂, from the fluids' names. Writes tension.png."""

import matplotlib.pyplot as plt
import mixflow
import numpy as np

case = mixflow.Case({"component": [{"name": "water", "fluid": "water"}, {"name": "gas", "fluid": "CO2"}]})
pressures = np.linspace(1e6, 30e6, 20)

figure, panel = plt.subplots(layout="constrained")
for celsius in (40, 70, 100):
    warm = case.set("free_energy.temperature", f"{celsius} degC")
    tensions = np.array([mixflow.equilibrium(warm, pressure)["tension"] for pressure in pressures])
    panel.plot(pressures / 1e6, tensions * 1e3, label=f"{celsius} °C")
panel.set(xlabel="pressure, MPa", ylabel="tension, mN/m")
panel.legend()
figure.savefig("tension.png")
