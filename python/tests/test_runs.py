"""Runs, simulations and analyses."""

import json
import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import mixflow
import numpy as np
import pytest

VALUES = np.ones((12, 8))


def command(*arguments):
    return subprocess.run([Path(sys.executable).with_name("mixflow"), *arguments], capture_output=True, check=False)


def assert_same(first, second):
    assert first.keys() == second.keys()
    for name, values in first.items():
        assert (values.dtype, values.shape) == (second[name].dtype, second[name].shape), name
        assert values.tobytes() == second[name].tobytes(), name


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "end"), [("accuracy", 0.01), ("water-flood", 2e-6), ("decane-drop", 1e-12)])
def test_a_run_and_a_simulation_have_the_commands_bits(name, end):
    case = mixflow.Case.example(name).set("time.end", end)
    result = mixflow.run(case)
    assert not os.listdir()
    assert command("run", name, "--set", f"time.end={end}", "--out", "out").returncode == 0
    assert_same(result.history, mixflow.load("out").history)
    assert_same(result.final, mixflow.load("out").snapshots[-1])
    simulation = mixflow.Simulation(case)
    for snapshot in result.snapshots:
        simulation.advance(float(snapshot["time"]))
        assert_same(simulation.snapshot(), snapshot)


def test_analyses_are_the_commands_json():
    solid = np.random.default_rng(1).random((20, 12)) < 0.2
    np.save("solid.npy", solid)
    for found, arguments in [
        (
            mixflow.equilibrium(mixflow.Case.example("decane-drop"), np.float32(5e6)),
            "equilibrium decane-drop --pressure 5e6",
        ),
        (mixflow.stability(mixflow.Case.example("phase-separation")), "stability phase-separation"),
        (mixflow.permeability(solid, voxel="2um"), "permeability solid.npy --voxel 2um"),
        (mixflow.permeability(Path("solid.npy"), axes="y"), "permeability solid.npy --axis y"),
    ]:
        assert found == json.loads(command(*arguments.split(), "--json").stdout)
    assert command("run", "nothing").returncode == 2


def test_a_callback_sees_every_row_and_ends_the_run(blend, capsys):
    rows = []
    result = mixflow.run(blend, callback=lambda row: rows.append(row) or row["step"] == 4, progress=True)
    assert [row["energy"] for row in rows] == list(result.history["energy"]) and len(rows) == 5
    assert result.final["time"] == rows[-1]["time"] and result.report and "step 0" in capsys.readouterr().err


@pytest.mark.parametrize("interrupt", [lambda: 1 / 0, lambda: signal.raise_signal(signal.SIGINT)])
def test_an_interrupted_run_resumes_to_the_same_bits(blend, interrupt):
    with pytest.raises((ZeroDivisionError, KeyboardInterrupt)):
        mixflow.run(blend, "out", callback=lambda row: row["step"] == 3 and interrupt())
    assert mixflow.load("out").summary["status"] == "interrupted" and mixflow.load("out").summary["steps"] == 3
    assert_same(mixflow.resume("out").final, mixflow.run(blend).final)


def test_other_threads_run_and_ctrl_c_stops_a_simulation(blend):
    simulation, refusals = mixflow.Simulation(blend.set("time.max_step", 1e-6)), []

    def interfere():
        try:
            while True:
                simulation.record  # noqa: B018
        except mixflow.RunError as error:
            refusals.append(str(error))
            os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interfere).start()
    with pytest.raises(KeyboardInterrupt):
        simulation.advance(1e3)
    assert "another thread" in refusals[0] and simulation.time < 1e3


def test_two_threads_are_inside_two_runs_at_once(blend):
    meeting = threading.Barrier(2, timeout=60)

    def meet(row):
        meeting.wait()

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(partial(mixflow.run, threads=1, callback=meet), [blend, blend])
    assert_same(first.final, second.final)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods()[:2])
def test_a_sweep_runs_in_other_processes(blend, method):
    cases = [blend.set("component.a.initial", np.full((12, 8), share)) for share in (0.4, 0.6)]
    expected = [mixflow.run(case).final for case in cases]
    with multiprocessing.get_context(method).Pool(2) as pool:
        for result, final in zip(pool.map_async(mixflow.run, cases).get(60), expected):
            assert_same(result.final, final)


def test_a_result_never_shows_a_later_run(blend, monkeypatch):
    small = mixflow.run(blend, "out")
    monkeypatch.setattr("mixflow._results.AT_ONCE", 0)
    large = mixflow.load("out")
    mixflow.run(blend.set("component.a.initial", 0.3), "out", force=True)
    assert_same(small.snapshots[-1], small.final)
    with pytest.raises(mixflow.InputError, match="replaced"):
        large.snapshots[-1]


def test_a_pickled_result_needs_no_folder(blend, monkeypatch):
    monkeypatch.setattr("mixflow._results.AT_ONCE", 0)
    result = mixflow.run(blend, "out")
    copy, last = pickle.dumps(result), result.snapshots[-1]
    shutil.rmtree("out")
    assert_same(pickle.loads(copy).snapshots[-1], last)
    with pytest.raises(mixflow.InputError, match="holds no run"):
        mixflow.load("out")


def test_a_result_converts(blend):
    result = mixflow.run(blend)
    fields = result.to_xarray()
    assert np.array_equal(fields.density.sel(time=2, component="a"), result.final["density"][0])
    assert fields.velocity_y.dims == ("time", "x", "y_face") and list(fields.y_face) == list(range(9))
    assert len(result.to_pandas()) == result.summary["steps"] + 1


def test_warnings_and_failures_are_pythons(blend):
    with pytest.warns(mixflow.MixflowWarning, match="noise") as caught:
        mixflow.run(blend.set("component.a.initial", "2 + noise(0.01)").set("time.end", 0))
    assert caught[0].filename == __file__
    with pytest.raises(mixflow.RunError) as failure:
        mixflow.run(mixflow.Case.example("gas-liquid").set("time.scheme", "eq-cn").set("time.step", 50), "out")
    assert str(pickle.loads(pickle.dumps(failure.value))) == mixflow.load("out").summary["error"]


def test_a_state_is_set_whole_or_not_at_all(blend):
    simulation = mixflow.Simulation(blend)
    simulation.advance(0.5)
    before = simulation.snapshot()
    for fields in [{"density": -before["density"]}, {"density": VALUES}, {"pressure": VALUES}, {"velocity_z": VALUES}]:
        with pytest.raises(mixflow.InputError):
            simulation.set_state(**fields)
    assert_same(simulation.snapshot(), before)
    simulation.set_state(density=2 * before["density"])
    assert simulation.time == 0.5 and np.array_equal(simulation.snapshot()["density"], 2 * before["density"])
    assert np.allclose(simulation.snapshot()["velocity_x"], before["velocity_x"], rtol=1e-12, atol=0)
