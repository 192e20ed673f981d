"""Capillary pressure curves."""

import mixflow
import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::mixflow.MixflowWarning")

# Two slits along x, 6 and 12 voxels wide.
SLITS = np.ones((40, 30), dtype=bool)
SLITS[:, 3:9] = SLITS[:, 14:26] = False


def test_two_slits_enter_at_their_own_pressures_in_si():
    found = mixflow.curves(SLITS, "2 um", tension="30 mN/m", contact_angle=0, points=3)
    drainage = {name: np.array(values, dtype=float) for name, values in found["drainage"].items()}
    # The narrow slit is only twice as wide as an interface, which the manual says costs 11%.
    for width, saturation, error in [(24e-6, 0.6, 0.05), (12e-6, 0.2, 0.12)]:
        entry = drainage["capillary_pressure"][np.argmax(drainage["saturation"] < saturation)]
        assert entry == pytest.approx(2 * 0.03 / width, rel=error)
    solved = ~np.isnan(drainage["relative_permeability_wetting"])
    assert drainage["relative_permeability_wetting"][solved] == pytest.approx([1, 1 / 9, 0], abs=0.01)
    assert found["permeability"] == mixflow.permeability(SLITS, "2 um", axes="x")["permeability"][0]


def test_a_file_gives_what_its_array_does_and_can_be_resumed(tmp_path):
    np.save(tmp_path / "slits.npy", SLITS)
    found = mixflow.curves(tmp_path / "slits.npy", points=0, out=tmp_path / "out")
    assert found == mixflow.curves(SLITS, points=0)
    assert mixflow.resume_curves(tmp_path / "out", {"curves.points": 3}) == mixflow.curves(SLITS, points=3)
    with np.load(tmp_path / "out/distributions/drainage_0000.npz") as first:
        assert np.array_equal(first["solid"], SLITS) and np.array_equal(first["fraction"][0], ~SLITS)


def test_a_sample_without_a_path_is_an_input_error():
    with pytest.raises(mixflow.InputError, match="no path of pores leads across the sample along y"):
        mixflow.curves(SLITS, axis=1)
