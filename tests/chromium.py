"""A headless Chromium that asks nothing of the network."""

import shutil

import pytest

OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]
# This list replaces Playwright's, so it starts with those of its features that would use the network.
UNWANTED = [
    *("AimEnabled", "HttpsUpgrades", "LensOverlay", "MediaRouter", "NetworkTimeServiceQuerying"),
    *("OptimizationHints", "PreconnectToSearch", "Translate"),
    # Every new page would also load the address bar's pages, which takes a second.
    *("InitialWebUI", "WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup", "WebUIOmniboxPopup"),
    *("PaintHolding", "SpareRendererForSitePerProcess"),
]


def launched():
    """The body of a fixture."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("no chromium on PATH; install it to test the pages in a browser")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        options = [*OFFLINE, f"--disable-features={','.join(UNWANTED)}"]
        yield playwright.chromium.launch(executable_path=chromium, args=options)
