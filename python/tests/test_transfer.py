"""Partially miscible fluids, and saturation pressures."""

import mixflow
import numpy as np
import pytest

PAIR = {
    "component": [{"name": "decane", "fluid": "decane"}, {"name": "co2", "fluid": "CO2"}],
    "free_energy": {"temperature": "37.8 degC"},
    "phases": {"composition": [0.6, 0.4]},
}


def test_the_saturation_pressure_is_where_the_liquid_has_that_composition():
    found = mixflow.saturation(PAIR)
    phases = mixflow.equilibrium(PAIR, found["pressure"], interface=False)
    assert found["kind"] == "bubble"
    assert "tension" not in phases
    assert phases["phases"][0]["mole_fraction"][1] == pytest.approx(0.4, rel=1e-3)

    test = mixflow.swelling(PAIR, "co2")
    assert test["saturation_pressure"][test["share"].index(0.4)] == pytest.approx(found["pressure"], rel=1e-3)
    envelope = mixflow.saturation_envelope(PAIR)
    assert envelope["temperature"] == sorted(envelope["temperature"])
    assert {"bubble", "dew"} <= set(envelope["kind"])


def test_a_snapshot_has_what_is_dissolved():
    layer = {
        "domain": {"size": ["0.2 mm"], "cells": [32]},
        "opening": [{"side": "x+", "pressure": "5 MPa"}],
        "component": [{"name": "decane", "fluid": "decane", "initial": "x < 1e-4"}, {"name": "co2", "fluid": "CO2"}],
        "free_energy": {"model": "partially-miscible", "temperature": "37.8 degC", "pressure": "5 MPa"},
        "time": {"end": "1 ms"},
    }
    result = mixflow.run(layer, "out")
    dissolved = np.sum(result.final["dissolved"][1]) * 2e-4 / 32
    assert dissolved > 0
    assert dissolved == pytest.approx(result.history["dissolved_co2"][-1], rel=1e-12)
