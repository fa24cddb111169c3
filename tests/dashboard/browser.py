"""What the tests in real Chromium share. A module that imports this skips without Playwright."""

import pytest

_playwright = pytest.importorskip("playwright.sync_api", reason="`make test-slow` installs it")
expect, sync_playwright = _playwright.expect, _playwright.sync_playwright
Axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe
expect.set_options(timeout=30_000)


def check_looks(tab):
    """Accessible and without sideways scrolling: wide and light, and narrow and dark."""
    for width, scheme in ((390, "dark"), (1280, "light")):
        tab.set_viewport_size({"width": width, "height": 800})
        tab.emulate_media(color_scheme=scheme)
        faults = Axe().run(tab).response["violations"]
        serious = [each for each in faults if each["impact"] in ("serious", "critical")]
        assert not [(each["id"], each["nodes"][0]["html"]) for each in serious]
        assert tab.evaluate("document.documentElement.scrollWidth") <= width


def on_screen(tab, x, y):
    """Where a point of the scan is in the window."""
    script = "(scan, at) => new DOMPoint(...at).matrixTransform(scan.getScreenCTM()).toJSON()"
    point = tab.locator("#scan").evaluate(script, [x, y])
    return point["x"], point["y"]
