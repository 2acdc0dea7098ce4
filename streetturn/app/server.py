"""Serving the app to this machine alone."""

import contextlib
import os
import socket
import sys
import warnings
import webbrowser
from typing import NamedTuple

from streetturn.app.model import Controls, LiveModel
from streetturn.models.errors import ScenarioWarning
from streetturn.models.scenario import Scenario

_HOST = "127.0.0.1"


class Start(NamedTuple):
    scenario: Scenario
    name: str
    seed: int
    rule: str


# Solara imports the page by name, so this is how the page learns what to show.
shown: Start


def serve(start: Start, port: int, open_browser: bool) -> None:
    global shown
    # Bad input is refused here, and not in the browser.
    LiveModel(Controls(start.scenario, start.seed, start.rule))
    shown = start
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        raise OSError(
            f"port {port} cannot be used ({os.strerror(error.errno or 0)}); choose another with --port"
        ) from None
    # Solara reads these as it is imported. In production mode, its pages do not report an install to its makers.
    os.environ.update(
        SOLARA_APP="streetturn.app.page",
        SOLARA_MODE="production",
        SOLARA_TELEMETRY_MIXPANEL_ENABLE="false",
        SOLARA_ASSETS_PROXY="true",
        SOLARA_THEME_SHOW_BANNER="false",
        SOLARA_THEME_VARIANT="light",
    )
    # Cookies over plain HTTP draw a warning that a user can do nothing about. The page shows a scenario's.
    warnings.filterwarnings("ignore", r"(?s).*samesite=none")
    warnings.filterwarnings("ignore", category=ScenarioWarning)
    import uvicorn
    from solara.server.starlette import app
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    url = f"http://{_HOST}:{listener.getsockname()[1]}"
    print(f"The app is at {url}. Ctrl-C ends it.", file=sys.stderr, flush=True)
    if open_browser:
        webbrowser.open(url)
    # Another site must not reach the app by pointing its own name at this machine.
    guarded = TrustedHostMiddleware(app, [_HOST, "localhost"])
    with listener, contextlib.suppress(KeyboardInterrupt):
        uvicorn.Server(uvicorn.Config(guarded, log_level="error")).run([listener])
