"""Headless Chromium, driven over the pipes of its debugging protocol."""

import base64
import json
import os
import select
import shutil
import subprocess
from pathlib import Path
from typing import Any

from harness import PATIENCE, Json
from pictures import Picture

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --remote-debugging-pipe"
).split() + ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]

GRAB = """(() => {
  const source = document.querySelectorAll(%s)[%d];
  const width = source?.videoWidth ?? source?.naturalWidth, height = source?.videoHeight ?? source?.naturalHeight;
  if (!width) return [0, 0, ""];
  const context = new OffscreenCanvas(width, height).getContext("2d");
  context.drawImage(source, 0, 0, width, height);
  const rgb = context.getImageData(0, 0, width, height).data.filter((_, at) => at %% 4 < 3);
  return [width, height, btoa(Array.from(rgb, (sample) => String.fromCharCode(sample)).join(""))];
})()"""


class Browser:
    def __init__(self, profile: Path) -> None:
        program = shutil.which("chromium")
        assert program, "chromium is not installed"
        # Chromium refuses to run as root with its sandbox.
        flags = [*FLAGS, f"--user-data-dir={profile}", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
        # It reads commands from descriptor 3, and answers on 4.
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", program, *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self.calls, self.unread = 0, b""
        self.events: list[Json] = []
        self.session: Json = {}
        tab = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **tab)
        for domain in ("Runtime", "Network", "Log"):
            self.call(f"{domain}.enable")

    def close(self) -> None:
        """Chromium ends its own processes once its pipe is closed."""
        with self.process:
            assert self.process.stdin
            self.process.stdin.close()
            try:
                self.process.wait(PATIENCE)
            finally:
                self.process.kill()

    def call(self, method: str, **parameters: object) -> Json:
        assert self.process.stdin and self.process.stdout
        self.calls += 1
        command = {"id": self.calls, "method": method, "params": parameters, **self.session}
        self.process.stdin.write(json.dumps(command).encode() + b"\0")
        while True:
            while b"\0" not in self.unread:
                assert select.select([self.process.stdout], [], [], PATIENCE)[0], f"no answer to {method}"
                received = self.process.stdout.read(1 << 20)
                assert received, "Chromium has ended"
                self.unread += received
            text, self.unread = self.unread.split(b"\0", 1)
            message = json.loads(text)
            if message.get("id") == self.calls:
                assert "error" not in message, message
                result: Json = message["result"]
                return result
            self.events.append(message)

    def open(self, url: str, width: int = 1280, height: int = 800) -> None:
        phone = width < 600
        self.call(
            "Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1 + phone, mobile=phone
        )
        self.call("Page.navigate", url=url)

    def evaluate(self, script: str) -> Any:
        answer = self.call("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def texts(self, selector: str) -> list[str]:
        """What a reader sees in each element."""
        return list(self.evaluate(f"[...document.querySelectorAll({json.dumps(selector)})].map((e) => e.innerText)"))

    def picture(self, selector: str, index: int) -> Picture:
        """What a video or an image shows now."""
        width, height, rgb = self.evaluate(GRAB % (json.dumps(selector), index))
        return Picture(width, height, base64.b64decode(rgb))

    def seen(self, event: str) -> list[Json]:
        return [message["params"] for message in self.events if message.get("method") == event]
