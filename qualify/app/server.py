"""Starts Streamlit so that it speaks to no one but its user."""

from __future__ import annotations

import importlib.util
import ipaddress
import os
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Callable
from functools import partial
from pathlib import Path

from mrm import InputError
from qualify.plots.style import BLUE, INK
from qualify.views import terminal

LOOPBACK, PORT = "127.0.0.1", 8501
MOST_UPLOAD_MB = 20

_LOOKUPS = ("get_external_ip", "get_internal_ip")
_KNOWN_STREAMLIT = "1.68"
_SETTINGS = {
    "browser.gatherUsageStats": "false",
    "client.showErrorDetails": "none",
    "client.showErrorLinks": "false",
    "client.toolbarMode": "minimal",
    "global.developmentMode": "false",
    "logger.hideWelcomeMessage": "true",
    "logger.level": "error",
    "runner.magicEnabled": "false",
    "runner.postScriptGC": "false",  # It would add a noticeable pause to every click.
    "server.enableCORS": "true",
    "server.enableXsrfProtection": "true",
    "server.fileWatcherType": "none",
    "server.headless": "true",
    "server.maxUploadSize": MOST_UPLOAD_MB,
    "theme.base": "light",
    "theme.primaryColor": BLUE,
    "theme.textColor": INK,
}


def serve(address: str, port: int, browser: bool, study: Path | None = None) -> Callable[[], None]:
    """Check that the page can start, and return what runs it until Ctrl-C.

    With a `study`, the page works on that file in place.
    """
    if importlib.util.find_spec("streamlit") is None:
        raise InputError(
            'the web page needs Streamlit. Install it with: pip install "mrm-qualification[app]"'
            '\nIn a clone of MRM, use: pip install ".[app]"'
        )
    _stop_address_lookups()
    try:
        family, _, _, _, where = socket.getaddrinfo(address, port, type=socket.SOCK_STREAM)[0]
        if study and not ipaddress.ip_address(where[0]).is_loopback:
            raise InputError(
                "with a folder the page can change your files, so it listens only on this "
                "computer. Leave out --address, or the folder."
            )
        socket.create_server((str(where[0]), port), family=family).close()
    except (OSError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (")[0]
        raise InputError(
            f"the page cannot listen on {address}, port {port}: {reason}. "
            "Try another --port or --address."
        ) from None
    return partial(_run, ipaddress.ip_address(where[0]), port, browser, study)


def _stop_address_lookups() -> None:
    """Faced with another site's page, Streamlit would ask the internet for this one's address."""
    import streamlit

    name = "streamlit.net_util"
    net_util = importlib.import_module(name) if importlib.util.find_spec(name) else None
    for lookup in _LOOKUPS:
        if not callable(getattr(net_util, lookup, None)):
            raise InputError(
                f"Streamlit {streamlit.__version__} has no net_util.{lookup}, so MRM cannot keep "
                "it from contacting the internet, and the page was not started. Install a version "
                f'that is known to work: pip install "streamlit=={_KNOWN_STREAMLIT}.*"'
            )
        setattr(net_util, lookup, lambda: None)


def _run(
    address: ipaddress.IPv4Address | ipaddress.IPv6Address,
    port: int,
    browser: bool,
    study: Path | None,
) -> None:
    from streamlit.web import cli

    os.environ["MPLBACKEND"] = "agg"
    flags = [f"--{key}={value}" for key, value in _SETTINGS.items()]
    flags += [f"--server.address={address}", f"--server.port={port}"]
    if address.is_loopback:  # So that no site can reach the page by pointing its own name here.
        flags += [f"--server.allowedHosts={host}" for host in ("localhost", address)]
    else:
        terminal.print_message("warning: the page has no login, and others may reach this address.")
    host = "localhost" if address.is_unspecified else str(address)
    threading.Thread(target=_announce, args=(host, port, browser), daemon=True).start()
    flags += ["--", str(study)] * bool(study)  # The page finds it in sys.argv.
    cli.main(["run", str(Path(__file__).with_name("page.py")), *flags], standalone_mode=False)


def _announce(host: str, port: int, browser: bool) -> None:
    for _ in range(600):
        try:
            socket.create_connection((host, port), timeout=1).close()
        except OSError:
            time.sleep(0.1)
            continue
        url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        terminal.print_message(f"The page is at {url}. Ctrl-C stops it.")
        # Without a display, Linux would start a text browser in this terminal.
        display = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
        if browser and display:
            webbrowser.open(url)
        return
