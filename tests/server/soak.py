"""Cameras and clients come and go, and the server's memory, threads and descriptors must stay level.

usage: python3 tests/server/soak.py [MINUTES]

It takes ten minutes, so tests/run leaves it out.
"""

import contextlib
import os
import random
import re
import socket
import sys
import time
import unittest
from pathlib import Path
from typing import NamedTuple

from harness import Process, Server, SiteTest, eventually, stop
from pictures import BLUE, GREEN, LARGE_BLUE, RED, decode
from rtsp_client import RtspClient

MINUTES = float(sys.argv.pop()) if len(sys.argv) > 1 else 10
ROUNDS = 10
RIGS = "[rig a]\nports=0;0\nrecord=archive\nmax-size=5 MB\nsegment-seconds=5\n[rig b]\nports=0"
RESTLESS = ["a/left", "b/center"]


class Usage(NamedTuple):
    megabytes: float
    threads: int
    descriptors: int


def usage_of(process: Process) -> Usage:
    """The least of several readings, as a recorder has more for a moment between two files."""
    readings = []
    for _ in range(10):
        status = Path(f"/proc/{process.pid}/status").read_text()
        kilobytes, threads = (int(re.findall(rf"{field}:\s*(\d+)", status)[0]) for field in ("RssAnon", "Threads"))
        readings.append((kilobytes / 1024, threads, len(os.listdir(f"/proc/{process.pid}/fd"))))
        time.sleep(0.1)
    megabytes, threads_seen, descriptors = zip(*readings)
    return Usage(round(min(megabytes), 1), min(threads_seen), min(descriptors))


class Soak(SiteTest):
    def visit(self, server: Server, chance: random.Random) -> None:
        view = chance.choice([*RESTLESS, "a/right"])
        server.snapshot(view)
        server.ask("/metrics")
        server.ask("/api/show?camera=2&show=sources", "PUT")
        with contextlib.closing(RtspClient(server.rtsp_port)) as client:
            if chance.random() < 0.2:
                client.ask("DESCRIBE", view)
            elif client.play(view) == 200 and chance.random() < 0.5:
                client.ask("TEARDOWN", view)
        with socket.create_connection(("127.0.0.1", server.http_port)) as link:
            path = chance.choice(["/api/live?cameras=0,1,2", f"/{view}.jpg", "/"])
            link.sendall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
            time.sleep(chance.choice([0, 0.1, 0.6]))

    def test_usage_stays_level(self) -> None:
        chance = random.Random(1)
        server = self.start_server(RIGS)
        self.film(server, "a/right", GREEN)
        cameras = {view: self.film(server, view, RED) for view in RESTLESS}
        usages, visits, restarts = [], 0, 0
        for _ in range(ROUNDS):
            end = time.monotonic() + 60 * MINUTES / ROUNDS
            while time.monotonic() < end:
                self.visit(server, chance)
                visits += 1
                if chance.random() < 0.15:
                    view = chance.choice(RESTLESS)
                    stop(cameras[view])
                    cameras[view] = self.start_camera(server.ports[view], chance.choice([RED, BLUE, LARGE_BLUE]))
                    restarts += 1
            for view in RESTLESS:
                stop(cameras[view])
                cameras[view] = self.film(server, view, RED)
                eventually(f"{view} plays", lambda: RED.plays_in(decode(server.rtsp_url(view), 15)[0]))
            server.await_camera("b/center", encoding=False)
            eventually("all clients have gone", lambda: server.status()["rtsp_connections"] == 0)
            usages.append(usage_of(server.process))
            print(f"after {visits} visits and {restarts} restarts: {usages[-1]}", flush=True)

        self.assertNotIn("a/right: down", server.log())
        self.end_well(server.process)
        # Pools of threads and memory fill in the first rounds.
        early, late = usages[2 : ROUNDS // 2], usages[-3:]
        self.assertLessEqual(min(usage.descriptors for usage in late), max(usage.descriptors for usage in early))
        self.assertLessEqual(min(usage.threads for usage in late), max(usage.threads for usage in early))
        self.assertLess(min(usage.megabytes for usage in late), 1.1 * max(usage.megabytes for usage in early))


if __name__ == "__main__":
    unittest.main()
