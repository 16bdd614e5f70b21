"""Runs `mrm app` on a free port of this machine, and drives it in headless Chromium."""

import io
import os
import shutil
import socket
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest

PATIENCE = 90_000  # Milliseconds. A step may be a whole study on a busy machine.
PAINTED = """async () => {
    for (let turn = 0; turn < 3; turn++)
        await new Promise(done => requestAnimationFrame(() => setTimeout(done)))
}"""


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


def unzipped(content, folder):
    zipfile.ZipFile(io.BytesIO(content)).extractall(folder)
    return Path(folder)


def printed_rows(done):
    assert done.exit_code == 0, done.stderr
    return [" ".join(line.split()) for line in done.stdout.splitlines()]


class Runs:
    """Follows the runs of the page's script, by what the browser and the server tell each other."""

    def __init__(self, page):
        self.page, self.asked, self.started, self.finished = page, 0, 0, 0
        page.on("websocket", self._follow)

    def _follow(self, connection):
        connection.on("framesent", self._sent)
        connection.on("framereceived", self._received)

    def _sent(self, frame):
        from streamlit.proto.BackMsg_pb2 import BackMsg

        self.asked += BackMsg.FromString(frame).HasField("rerun_script")

    def _received(self, frame):
        from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

        message = ForwardMsg.FromString(frame)
        if message.HasField("new_session"):
            self.started = self.asked
        is_whole = message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN
        if message.HasField("script_finished") and is_whole:
            self.finished = self.started

    def wait(self, asked=0):
        """Until the browser has `asked` for so many runs, and all that it asked for are done."""
        deadline = time.monotonic() + PATIENCE / 1000
        self.page.evaluate(PAINTED)  # What an action has set off is sent by then.
        while self.finished < max(asked, self.asked):
            assert time.monotonic() < deadline, "the page did not answer"
            self.page.wait_for_timeout(50)


class Visitor:
    """Each action waits until the page has answered it."""

    def __init__(self, browser, port, path=""):
        self.page = browser.new_page(viewport={"width": 1280, "height": 1000})
        self.page.set_default_timeout(PATIENCE)
        self.home, self.elsewhere = f"http://127.0.0.1:{port}/", []
        self.page.route(lambda url: not url.startswith(self.home), self._refuse)
        self.runs = Runs(self.page)
        self.page.goto(self.home + path)
        self.sees("Guide and example files")

    def _refuse(self, route):
        self.elsewhere.append(route.request.url)
        route.abort()

    def settle(self, asked=0):
        self.runs.wait(asked)
        self.page.locator("[data-test-script-state=notRunning]").wait_for()
        unfinished = self.page.locator("[data-stale=true], [data-testid=stSkeleton]")
        unfinished.filter(visible=True).first.wait_for(state="detached")
        assert not self.page.get_by_test_id("stException").count()

    def reload(self):
        asked = self.runs.asked
        self.page.reload()
        self.settle(asked + 1)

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
        slider = self.page.get_by_role("slider", name=label)
        for _ in range(abs(steps)):
            asked, before = self.runs.asked, slider.get_attribute("aria-valuetext")
            slider.press("ArrowRight" if steps > 0 else "ArrowLeft")
            self.page.evaluate(PAINTED)
            self.settle(asked + (slider.get_attribute("aria-valuetext") != before))

    def upload(self, label, *paths):
        field = self.page.get_by_test_id("stFileUploader").filter(has_text=label)
        asked = self.runs.asked
        field.locator("input[type=file]").set_input_files(paths)
        self.settle(asked + 1)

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
