"""Drive a saved report in headless Chromium."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from selenium.webdriver import ActionChains, Chrome, ChromeOptions, ChromeService, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])),
    None,
)
DRIVER = shutil.which("chromedriver")
FLAGS = [
    "--headless",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--window-size=1600,1000",
]


@contextmanager
def open_browser():
    options = ChromeOptions()
    options.binary_location = BROWSER
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS + ["--no-sandbox"] * is_root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    with TemporaryDirectory() as downloads:
        options.add_experimental_option(
            "prefs", {"download.default_directory": downloads}
        )
        with Chrome(options, ChromeService(DRIVER)) as driver:
            yield Viewer(driver, Path(downloads))


class Viewer:
    """What a reader can do with the page. Each step waits for the page to be drawn."""

    def __init__(self, driver, downloads):
        self.driver, self._downloads = driver, downloads

    def open(self, path):
        self.driver.get(path.as_uri())
        self._wait()
        self.find("viewer").location_once_scrolled_into_view  # noqa: B018
        self.driver.execute_script("scrollBy(0, -115)")
        return self

    def find(self, name):
        return self.driver.find_element(By.ID, f"sz-{name}")

    def value(self, name):
        return self.find(name).get_property("value")

    def rows(self):
        return self.find("list").find_elements(By.CSS_SELECTOR, "tbody tr")

    def column(self, index):
        cells = (row.find_elements(By.TAG_NAME, "td") for row in self.rows())
        return [row[index].get_property("textContent") for row in cells]

    def click(self, target):
        (self.find(target) if isinstance(target, str) else target).click()
        self._wait()

    def click_at(self, name, share):
        """Click on a canvas, at a share of its time axis."""
        width = self.find(name).rect["width"]
        offset = 84 + share * (width - 112) - width / 2
        chain = ActionChains(self.driver, duration=0)
        chain.move_to_element_with_offset(self.find(name), round(offset), 0).click()
        chain.perform()
        self._wait()

    def press(self, *keys):
        ActionChains(self.driver).send_keys(*keys).perform()
        self._wait()

    def type(self, name, text):
        self.find(name).send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.ENTER)
        self._wait()

    def choose(self, name, text):
        Select(self.find(name)).select_by_visible_text(text)
        self._wait()

    def export(self, folder):
        self.click("export")
        (path,) = self._until(lambda: list(self._downloads.glob("*.tsv")))
        return Path(shutil.move(path, folder / path.name))

    def _wait(self):
        self._until(lambda: self.find("viewer").get_attribute("aria-busy") == "false")

    def _until(self, condition):
        return WebDriverWait(self.driver, 60, 0.02).until(lambda _: condition())
