"""From an image to a permeability. Any array serves that is 0 in the pores, such as `tifffile.imread(name).T`."""

import mixflow
import numpy as np

x, y, z = np.indices((48, 48, 48))
solid = np.zeros(x.shape, bool)
for centre in np.random.default_rng(0).uniform(0, 48, (120, 3)):
    solid |= (x - centre[0]) ** 2 + (y - centre[1]) ** 2 + (z - centre[2]) ** 2 < 6.5**2

found = mixflow.permeability(solid, voxel="5 um")
print(f"porosity {found['porosity']:.3f}")
for axis, darcy in zip("xyz", found["permeability_darcy"]):
    print(f"along {axis}: {darcy:.2f} darcy")
