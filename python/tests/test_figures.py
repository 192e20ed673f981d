"""Figures, measurements and refinement."""

import pickle

import mixflow
import numpy as np
import pytest

BLEND = {
    "domain": {"size": [32, 32], "cells": [32, 32], "boundary": "periodic"},
    "component": [{"name": "c", "initial": "0.5 + 0.5*tanh((8 - hypot(x - 16, y - 16))/2)"}],
    "free_energy": {"model": "expression", "expression": "c^2*(1 - c)^2", "kappa": 2},
    "transport": {"mobility": 1, "flow": False},
    "probe": [{"name": "mass", "at": [16, 16]}],
    "time": {"end": 2},
    "output": {"every": 1, "measure": ["drops", "length"]},
}


def test_a_result_has_the_tables_of_its_run():
    result = mixflow.run(BLEND)
    assert result.components == ["c"]
    assert list(result.drops["phase"]) == ["c-rich"] * 3
    assert result.drops["volume"][0] == pytest.approx(np.pi * 64, rel=0.01)
    assert set(result.structure_factor["time"]) == {0, 1, 2}
    assert result.tension["tension"][-1] == pytest.approx(1 / 3, rel=0.05)


@pytest.mark.parametrize(("name", "time"), [("density_c", 1), ("density_c", None), ("energy", None), ("tension", None)])
def test_a_result_in_memory_draws_what_its_folder_would(tmp_path, name, time):
    mixflow.run(BLEND, out=tmp_path / "run")
    kept = mixflow.plot(tmp_path / "run", name, tmp_path / "kept.svg", time=time, size=(800, 600))
    result = pickle.loads(pickle.dumps(mixflow.run(BLEND)))
    assert result.plot(name, tmp_path / "own.svg", time=time, size=(800, 600)).read_text() == kept.read_text()


def test_a_bad_request_is_an_input_error(tmp_path):
    result = mixflow.run(BLEND)
    for name, keywords in [("nothing", {}), ("density_c", {"size": 3}), ("density_c", {"time": "3 m"})]:
        with pytest.raises(mixflow.InputError):
            result.plot(name, tmp_path / "figure.png", **keywords)


def test_refinement_and_properties_are_dicts():
    found = mixflow.refine(BLEND, space=True)
    assert list(found) == ["space"]
    assert found["space"]["order"][0] == pytest.approx(2, abs=0.3)
    shares = np.linspace(0, 1, 5)
    assert mixflow.properties(BLEND, shares[:, None])["free_energy"] == pytest.approx(shares**2 * (1 - shares) ** 2)
    envelope = mixflow.envelope(mixflow.Case.example("decane-drop"))
    assert np.all(np.less(envelope["poor"], envelope["rich"]))
