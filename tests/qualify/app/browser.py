"""Runs `mrm app` on a free port of this machine, and drives it in headless Chromium."""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest

PATIENCE = 90_000  # Milliseconds. A step may be a whole study on a busy machine.


def missing(what):
    if os.environ.get("MRM_NEEDS_BROWSER"):
        pytest.fail(f"{what} is not installed")
    pytest.skip(f"the web page's tests need {what}, which is not installed")


@contextmanager
def served(folder, *words):
    """The page's port, once it listens."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "qualify", "app", "--port", str(port), "--no-browser", *words]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as server:
        try:
            said = ""
            while "The page is at" not in said:
                said += (line := server.stderr.readline())
                assert line, said
            yield port
        finally:
            server.terminate()
        assert "Traceback" not in (rest := server.communicate(timeout=60)[1]), rest


@contextmanager
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        missing("Chromium")
    try:
        import streamlit  # noqa: F401
        from playwright.sync_api import sync_playwright
    except ImportError as error:
        missing(error.name)
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


class Visitor:
    """Each action waits until the page has answered it."""

    def __init__(self, browser, port, path=""):
        self.page = browser.new_page(viewport={"width": 1280, "height": 1000})
        self.page.set_default_timeout(PATIENCE)
        self.home, self.elsewhere = f"http://127.0.0.1:{port}/", []
        self.page.route(lambda url: not url.startswith(self.home), self._refuse)
        self.page.goto(self.home + path)
        self.sees("Guide and example files")

    def _refuse(self, route):
        self.elsewhere.append(route.request.url)
        route.abort()

    def settle(self):
        self.page.wait_for_timeout(300)
        self.page.locator("[data-test-script-state=notRunning]").wait_for()
        assert not self.page.get_by_test_id("stException").count()

    def sees(self, text):
        self.page.get_by_text(text).filter(visible=True).first.wait_for()
        self.settle()

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()
        self.settle()

    def fill(self, values):
        for label, value in values.items():
            field = self.page.get_by_role("textbox", name=label, exact=True)
            field.fill(value)
            field.blur()
            self.settle()

    def value(self, label):
        return self.page.get_by_role("textbox", name=label, exact=True).input_value()

    def choose(self, label, option, kind="stSelectbox"):
        box = self.page.get_by_test_id(kind).filter(has_text=label).filter(visible=True)
        if box.count() > 1:
            box = box.filter(has=self.page.get_by_role("combobox", name=label, exact=True))
        box.get_by_role("combobox").click()
        box.get_by_role("combobox").fill(option)
        self.page.get_by_role("option", name=option).first.click()
        self.settle()

    def section(self, name):
        self.page.get_by_test_id("stButtonGroup").get_by_text(name, exact=True).click()
        self.settle()

    def start_from(self, way):
        self.page.get_by_test_id("stRadio").get_by_text(way, exact=True).click()
        self.settle()

    def add(self, label, *names):
        """To a list of names, whether they are on offer or new."""
        box = self.page.get_by_test_id("stMultiSelect").filter(has_text=label).filter(visible=True)
        for name in names:
            box.get_by_role("combobox").click()
            box.get_by_role("combobox").fill(name)
            self.page.get_by_role("option").filter(has_text=name).first.click()
            self.page.keyboard.press("Escape")
            self.settle()

    def slide(self, label, steps):
        for _ in range(abs(steps)):
            key = "ArrowRight" if steps > 0 else "ArrowLeft"
            self.page.get_by_role("slider", name=label).press(key)
        self.page.wait_for_timeout(500)
        self.settle()

    def upload(self, label, *paths):
        field = self.page.get_by_test_id("stFileUploader").filter(has_text=label)
        with self.page.expect_response(lambda response: "upload_file" in response.url):
            field.locator("input[type=file]").set_input_files(paths)
        self.page.wait_for_timeout(700)
        self.settle()

    def download(self, name):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name, exact=True).click()
        return started.value.path().read_bytes()

    def rows(self):
        """The cells of every row of every table that is shown."""
        shown = self.page.locator(".mrm tr").filter(visible=True).all_inner_texts()
        return [" ".join(row.split()) for row in shown]

    def problem(self):
        self.settle()
        return self.page.locator(".problem").filter(visible=True).inner_text()
