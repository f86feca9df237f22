"""A real, headless Chromium."""

import os
import shutil
from contextlib import contextmanager

import pytest
from selenium import webdriver


@contextmanager
def chromium(profile):
    if not (driver := shutil.which("chromedriver")):
        report = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        report("chromedriver is missing")
    options = webdriver.ChromeOptions()
    # Its sandbox refuses root, and it opens only our own file.
    flags = "headless", "no-sandbox", "disable-dev-shm-usage", "disable-background-networking"
    for flag in (*flags, f"user-data-dir={profile}"):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


def resize(browser, width, height):
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
