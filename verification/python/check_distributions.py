"""Checks that VTK finds in the .vti files of a core analysis what NumPy finds in its .npz files.

usage: check_distributions.py FOLDER NAME NAME      NAME is each fluid's name, in order
"""

import sys
from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader


def check(image_file: Path, names: list[str]) -> None:
    reader = vtkXMLImageDataReader()
    reader.SetFileName(str(image_file))
    reader.Update()
    image = reader.GetOutput()
    arrays = np.load(image_file.with_suffix(".npz"))
    expected = {f"fraction_{name}": values for name, values in zip(names, arrays["fraction"], strict=True)}
    for name, values in (expected | {"solid": arrays["solid"]}).items():
        np.testing.assert_array_equal(vtk_to_numpy(image.GetCellData().GetArray(name)), values.ravel(order="F"))
    np.testing.assert_equal(image.GetFieldData().GetArray("saturation").GetValue(0), arrays["saturation"])


def main(folder: Path, names: list[str]) -> None:
    files = sorted(folder.glob("distributions/*.vti"))
    np.testing.assert_array_less(3, len(files))
    for file in files:
        check(file, names)
    print(f"{folder.name}: VTK and NumPy agree on {len(files)} distributions")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
