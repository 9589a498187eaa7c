"""Real servers and cameras on loopback, on ports that the system picks."""

import http.client
import json
import os
import re
import signal
import subprocess
import tempfile
import time
import unittest
import urllib.parse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pictures import Scene

ROOT = Path(__file__).resolve().parents[2]
TOOLS = Path(os.environ.get("WZ_BUILD", ROOT / "build")).resolve() / "tools"
PATIENCE = 60
Json = dict[str, Any]
Process = subprocess.Popen[bytes]


def eventually(what: str, attempt: Callable[[], Any], patience: float = PATIENCE) -> Any:
    """Tries until the result is true. A slow host only takes longer."""
    end = time.monotonic() + patience
    while not (result := attempt()):
        if time.monotonic() > end:
            raise AssertionError(f"in {patience} s it did not come true that {what}")
        time.sleep(0.05)
    return result


def free_port() -> int:
    """The first of ten for a script, which cannot take port 0. The system gives none of these by itself."""
    return 10_000 + os.getpid() % 1000 * 10


def stop(process: Process) -> None:
    process.kill()
    process.wait()


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes


class Server:
    """A wz-server that has started."""

    def __init__(self, process: Process, log: Path) -> None:
        self.process, self.log_file = process, log
        eventually("the server starts", lambda: "Serving http" in self.log() or process.poll())
        assert process.poll() is None, self.log()
        self.http_port, self.rtsp_port = (
            int(re.findall(rf"Serving {scheme}://[^/]*:(\d+)/", self.log())[0]) for scheme in ("http", "rtsp")
        )
        self.ports = {view: int(port) for view, port in re.findall(r"Waiting for (.*) on .* port (\d+)", self.log())}

    def log(self) -> str:
        return self.log_file.read_text()

    def ask(self, path: str, method: str = "GET", headers: dict[str, str] | None = None) -> Answer:
        connection = http.client.HTTPConnection("127.0.0.1", self.http_port, timeout=PATIENCE)
        try:
            connection.request(method, path, headers=headers or {})
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()

    def status(self) -> Json:
        site: Json = json.loads(self.ask("/api/status").body)
        return site

    def camera(self, view: str) -> Json:
        views: dict[str, Json] = {
            f"{rig['name']}/{camera['name']}": camera for rig in self.status()["rigs"] for camera in rig["cameras"]
        }
        return views[view]

    def await_camera(self, view: str, **fields: object) -> None:
        eventually(f"{view} has {fields}", lambda: fields.items() <= self.camera(view).items())

    def snapshot(self, view: str) -> Answer:
        return self.ask(f"/{urllib.parse.quote(view)}.jpg")

    def rtsp_url(self, view: str, login: str = "") -> str:
        return f"rtsp://{login}127.0.0.1:{self.rtsp_port}/{urllib.parse.quote(view)}"


class SiteTest(unittest.TestCase):
    """Ends the processes that it started, and no others."""

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.started = 0

    def start(self, command: Sequence[str | Path], **settings: str) -> tuple[Process, Path]:
        self.started += 1
        log = self.folder / f"{self.started}.log"
        with log.open("wb") as output:
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, env=os.environ | settings
            )
        self.addCleanup(stop, process)
        return process, log

    def start_server(self, rigs: str, server: str = "", wrapper: Sequence[str] = ()) -> Server:
        file = self.folder / "site.conf"
        ports = "" if "http-port" in server else "http-port=0\n"
        file.write_text(f"[server]\n{ports}rtsp-port=0\n{server}\n{rigs}\n")
        # A broken precondition in GLib or GStreamer must fail the test.
        return Server(*self.start([*wrapper, TOOLS / "wz-server", file], G_DEBUG="fatal-criticals"))

    def start_camera(self, port: int, scene: Scene, sink: str = "") -> Process:
        line = f"gst-launch-1.0 -q {scene.source()} ! wzenc ! wzrtpsink port={port} {sink}"
        return self.start(line.split())[0]

    def film(self, server: Server, view: str, scene: Scene) -> Process:
        camera = self.start_camera(server.ports[view], scene)
        server.await_camera(view, up=True, width=scene.width)
        return camera

    def end_well(self, process: Process) -> None:
        process.send_signal(signal.SIGTERM)
        self.assertEqual(process.wait(PATIENCE), 0)
