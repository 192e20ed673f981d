"""The report in a real browser."""

import shutil

import mixflow
import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
NAMES = ["水", "زيت </script><b>"]
FRAMES = 11

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="it needs Chromium")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    fluid = {"density": "1000 kg/m^3", "shear_viscosity": "1 mPa s"}
    case = {
        "domain": {"size": ["40 um", "30 um"], "cells": [40, 30]},
        "component": [
            {"name": NAMES[0], "initial": "abs(x - 2e-5) < 1e-5 and abs(y - 1.5e-5) < 8e-6", **fluid},
            {"name": NAMES[1], **fluid},
        ],
        "free_energy": {"model": "immiscible", "tension": "30 mN/m"},
        "time": {"end": "2 us"},
        "output": {"every": "0.2 us"},
    }
    folder = tmp_path_factory.mktemp("run")
    mixflow.run(mixflow.Case(case), out=folder)
    # A copy that has no pictures beside it.
    return shutil.copy(folder / "report.html", tmp_path_factory.mktemp("alone"))


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


def test_each_field_is_one_picture_that_a_slider_and_a_button_move(browser, report):
    page, events = browser.new_page(), []
    page.on("pageerror", events.append)
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or events.append(request.url))
    page.goto(f"file://{report}")
    expect(page.locator(".series")).to_have_count(2)
    series = page.locator(".series").first
    shown, slider, button = series.locator("img:visible"), series.get_by_role("slider"), series.get_by_role("button")
    expect(shown).to_have_attribute("alt", f"Fraction of {NAMES[0]} at t = 2 µs")
    slider.fill("2")
    expect(shown).to_have_attribute("alt", f"Fraction of {NAMES[0]} at t = 400 ns")
    button.click()
    expect(button).to_have_text("Pause")
    expect(slider).to_have_value(str(FRAMES - 1), timeout=20_000)
    expect(button).to_have_text("Play")
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 100)")
    assert not events


def test_without_scripts_every_time_is_there_and_names_stay_text(browser, report):
    page = browser.new_context(java_script_enabled=False, viewport={"width": 400, "height": 800}).new_page()
    page.goto(f"file://{report}")
    series = page.locator(".series").first
    expect(series.locator(".frames img:visible")).to_have_count(FRAMES)
    expect(series.locator("noscript img")).to_be_visible()
    expect(series.get_by_role("button")).to_have_count(0)
    assert series.bounding_box()["width"] <= 400
    expect(page.get_by_role("heading", name=f"Fraction of {NAMES[0]}")).to_be_visible()
    expect(page.get_by_text("In the pictures")).to_contain_text(NAMES[1])
    expect(page.get_by_text("In the pictures")).to_contain_text(f"[1] is \u2068{NAMES[0]}")
