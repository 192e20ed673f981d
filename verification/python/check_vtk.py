"""Checks that VTK finds in a run's .vti files the values, at the same coordinates, that NumPy finds in its .npz files.

usage: check_vtk.py FOLDER NAME...      NAME is each component's name, in order
"""

import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkIOXML import vtkXMLImageDataReader


def check(image_file: Path, time: float, names: list[str]) -> None:
    reader = vtkXMLImageDataReader()
    reader.SetFileName(str(image_file))
    reader.Update()
    image, arrays = reader.GetOutput(), np.load(image_file.with_suffix(".npz"))
    centres = vtkCellCenters()
    centres.SetInputData(image)
    centres.Update()
    points = vtk_to_numpy(centres.GetOutput().GetPoints().GetData())

    # Each of VTK's cells is looked up in the arrays by its coordinates alone.
    axes = [axis for axis in "xyz" if axis in arrays]
    cells = tuple(np.abs(points[:, [k]] - arrays[axis]).argmin(axis=1) for k, axis in enumerate(axes))
    np.testing.assert_equal(len(set(zip(*cells))), arrays["pressure"].size)
    np.testing.assert_equal(time, arrays["time"])
    velocity = vtk_to_numpy(image.GetCellData().GetArray("velocity"))
    for k, axis in enumerate(axes):
        np.testing.assert_allclose(points[:, k], arrays[axis][cells[k]], rtol=0, atol=1e-6 * np.ptp(points[:, k]))
        faces = arrays[f"velocity_{axis}"]
        above = tuple(index + (along == k) for along, index in enumerate(cells))
        np.testing.assert_array_equal(velocity[:, k], (faces[cells] + faces[above]) / 2)

    expected = {"pressure": arrays["pressure"]}
    for kind in ("density", "chemical_potential"):
        expected |= {f"{kind}_{name}": values for name, values in zip(names, arrays[kind], strict=True)}
    np.testing.assert_equal(bool(image.GetCellData().HasArray("solid")), "solid" in arrays)
    if "solid" in arrays:
        solid = arrays["solid"]
        np.testing.assert_equal((solid.dtype, solid.any(), solid.all()), (np.dtype(bool), True, False))
        for values in [velocity[solid[cells]], *(values[solid] for values in expected.values())]:
            np.testing.assert_array_equal(values, 0)
        expected["solid"] = solid
    for name, values in expected.items():
        np.testing.assert_array_equal(vtk_to_numpy(image.GetCellData().GetArray(name)), values[cells])


def main(folder: Path, names: list[str]) -> None:
    series = ElementTree.parse(folder / "snapshots.pvd").findall(".//DataSet")
    np.testing.assert_equal(len(series), len(list(folder.glob("snapshots/*.npz"))))
    for entry in series:
        check(folder / entry.attrib["file"], float(entry.attrib["timestep"]), names)
    print(f"{folder.name}: VTK and NumPy agree on {len(series)} snapshots")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
