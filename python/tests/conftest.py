import mixflow
import pytest


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def blend():
    return mixflow.Case(
        {
            "domain": {"size": (12, 8), "cells": (12, 8)},
            "component": [
                {"name": "a", "initial": "0.5 + 0.1*cos(pi*x/12)*cos(pi*y/8)", "shear_viscosity": 1},
                {"name": 'b, "other"', "initial": 0.5, "shear_viscosity": 1},
            ],
            "free_energy": {"model": "flory-huggins", "chi": 3, "kappa": 4},
            "transport": {"mobility": 1},
            "time": {"end": 2},
            "output": {"every": 1},
        }
    )
