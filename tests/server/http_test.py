"""Snapshots, the live stream, the status and the metrics."""

import re
import socket
import struct
import subprocess
import time
import unittest

from harness import PATIENCE, ROOT, TOOLS, Server, SiteTest, eventually, stop
from pictures import GREEN, LARGE_BLUE, NOISE, RED, decode

ODD = 'a "b" \\ <c> & 100% é?#'
CODEC, MP4 = 1, 2  # The kinds of packet in /api/live.


class HttpTest(SiteTest):
    def test_a_camera_is_reported_as_it_comes_goes_and_returns(self) -> None:
        server = self.start_server("[rig porch]\nports=0;0")
        self.assertEqual(server.snapshot("porch/left").status, 503)
        self.assertIsNone(server.camera("porch/left")["last_frame_age"])
        left = self.film(server, "porch/left", RED)
        self.film(server, "porch/right", GREEN)
        for view, scene in [("porch/left", RED), ("porch/right", GREEN)]:
            eventually("a snapshot is right", lambda: scene.is_in(decode(server.snapshot(view).body)[0][0]))
        self.assertEqual(server.snapshot("porch/left").headers["Content-Type"], "image/jpeg")
        eventually("its rate is known", lambda: 27 < server.camera("porch/left")["fps"] < 33)
        camera = server.camera("porch/left")
        self.assertTrue(camera["kbps"] > 0 and camera["latency"] > 0 and camera["packets"] > 0, camera)

        stop(left)
        died = time.time()
        server.await_camera("porch/left", up=False, fps=0, kbps=0)
        camera = server.camera("porch/left")
        self.assertGreaterEqual(camera["last_frame_age"], 3)
        self.assertAlmostEqual(camera["since"], died, delta=2)
        self.assertEqual(server.snapshot("porch/left").status, 503)
        metrics = server.ask("/metrics").body.decode()
        self.assertIn('wz_camera_up{rig="porch",camera="left"} 0\n', metrics)
        self.assertIn('wz_camera_up{rig="porch",camera="right"} 1\n', metrics)
        eventually("it is logged", lambda: f"porch/left: down, no picture from UDP port {camera['port']}" in server.log())

        self.film(server, "porch/left", LARGE_BLUE)
        eventually("it is back", lambda: LARGE_BLUE.is_in(decode(server.snapshot("porch/left").body)[0][0]))

    def test_motion_is_reported_while_something_moves(self) -> None:
        server = self.start_server("[rig a]\nports=0")
        ball = self.film(server, "a/center", RED)
        eventually("the ball is a part of the picture", lambda: 0.02 < server.camera("a/center")["motion_share"] < 0.7)
        moving = b'wz_camera_motion{rig="a",camera="center"} 1'
        eventually("the metrics have it", lambda: moving in server.ask("/metrics").body)
        stop(ball)
        still = GREEN._replace(width=176).source().replace("ball", "smpte100")
        self.start(f"gst-launch-1.0 -q {still} ! wzenc ! wzrtpsink port={server.ports['a/center']}".split())
        server.await_camera("a/center", up=True, width=176, motion=False, motion_share=0)
        self.assertGreater(server.camera("a/center")["motion_frames"], 0)

    def test_names_stay_text_and_promtool_takes_the_metrics(self) -> None:
        server = self.start_server(f"[rig {ODD}]\nports=0;0\nnames={ODD};%2e%2e\nrecord=archive")
        view = f"{ODD}/{ODD}"
        self.film(server, view, RED)
        server.await_camera(view, recording=True)
        self.assertEqual([folder.name for folder in (self.folder / "archive").iterdir()], [ODD])
        eventually("its snapshot is right", lambda: RED.is_in(decode(server.snapshot(view).body)[0][0]))
        self.assertEqual(server.snapshot(f"{ODD}/%2e%2e").status, 503)
        metrics = server.ask("/metrics").body.decode()
        label = r'"a \"b\" \\ <c> & 100% é?#"'
        self.assertIn(f"wz_camera_up{{rig={label},camera={label}}} 1\n", metrics)
        checked = subprocess.run(["promtool", "check", "metrics"], input=metrics, capture_output=True, text=True)
        self.assertEqual((checked.returncode, checked.stdout + checked.stderr), (0, ""))

        manual = (ROOT / "docs/monitoring.md").read_text()
        site = server.status()
        names = {*site, *site["rigs"][0], *server.camera(view), *re.findall(r"# TYPE (\w+)", metrics)}
        self.assertEqual([name for name in names if not re.search(rf'[`"]{name}[`"]', manual)], [])

    def test_a_browser_that_stalls_skips_to_a_key_frame(self) -> None:
        server = self.start_server("[rig a]\nports=0", "quality=1\nkey-interval=0.5")
        noise, _ = self.start(f"gst-launch-1.0 -q {NOISE} ! wzrtpsink port={server.ports['a/center']}".split())
        link = self.enterContext(socket.socket())
        link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 16 << 10)
        link.settimeout(PATIENCE)
        link.connect(("127.0.0.1", server.http_port))
        link.sendall(b"GET /api/live?cameras=0 HTTP/1.0\r\nHost: localhost\r\n\r\n")
        eventually("much is coded", lambda: server.camera("a/center")["h264_bytes"] > 3e6)

        # Noise has no ball, so a new camera shows where the backlog ends.
        stop(noise)
        self.film(server, "a/center", LARGE_BLUE)
        stream = self.enterContext(link.makefile("rb"))
        while stream.readline().strip():
            pass
        files: list[list[bytes]] = []
        while len(files) < 2 or len(files[1]) < 20:
            kind, _, length = struct.unpack(">BHI", stream.read(7))
            content = stream.read(length)
            if kind == CODEC:
                files.append([])
            elif kind == MP4:
                files[-1].append(content)
        backlog, present = (b"".join(file) for file in files)
        self.assertLess(len(backlog), 2e6)
        self.assertEqual(decode(backlog)[1], "")
        self.assertTrue(LARGE_BLUE.plays_in(decode(present)[0]))

    def test_wrong_requests_get_their_status(self) -> None:
        server = self.start_server("[rig a]\nports=0")
        for method, path, status in [
            ("GET", "/", 200),
            ("HEAD", "/page.js", 200),
            ("GET", "/a/left.jpg", 404),
            ("GET", "/site.conf", 404),
            ("POST", "/api/status", 405),
            ("GET", "/api/show?camera=0&show=sources", 405),
            ("PUT", "/api/show?camera=0&show=other", 400),
            ("PUT", "/api/show?camera=1&show=sources", 400),
            ("GET", "/api/live", 400),
            ("GET", "/api/live?cameras=0,0", 400),
            ("GET", "/api/live?cameras=0x", 400),
        ]:
            self.assertEqual(server.ask(path, method).status, status, f"{method} {path}")

    def test_the_demo_serves_its_three_cameras(self) -> None:
        demo, log = self.start(
            [ROOT / "pipelines/demo", "--serve", "--seconds", "120"], HTTP_PORT="0", RTSP_PORT="0", WZ_BUILD=str(TOOLS.parent)
        )
        self.addCleanup(demo.wait)
        self.addCleanup(demo.terminate)  # It then ends its own processes.
        server = Server(demo, log)
        for name in ("left", "center", "right"):
            server.await_camera(f"demo/{name}", up=True)
            (picture,), _ = decode(server.snapshot(f"demo/{name}").body)
            self.assertGreater(len(set(picture.rgb)), 150)
        eventually("neighbours are lined up", lambda: server.camera("demo/center")["left"] in ("in-use", "unused"))

    def test_an_encoder_that_fails_is_reported(self) -> None:
        encoder = "capsfilter caps=video/x-raw,format=I420 ! identity error-after=20 ! x264enc tune=zerolatency"
        server = self.start_server(f"[rig a]\nports=0\nrecord=archive\nencoder={encoder}")
        self.film(server, "a/center", RED)
        eventually("it says so", lambda: server.camera("a/center")["encoder_error"])
        self.assertIn("a/center: the H.264 encoder has failed", server.log())
        self.assertEqual(server.snapshot("a/center").status, 200)
        server.await_camera("a/center", encoder_error=None)


if __name__ == "__main__":
    unittest.main()
