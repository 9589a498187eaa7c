"""RTSP, with ffmpeg and GStreamer as the clients that judge, and others that misbehave."""

import subprocess
import unittest

from harness import PATIENCE, Server, SiteTest, eventually, stop
from pictures import BLUE, GREEN, LARGE_BLUE, RED, Picture, Scene, decode, read_ppm
from rtsp_client import RtspClient

SPS = b"\0\0\0\1\x67"


class RtspTest(SiteTest):
    def expect_scene(self, url: str, scene: Scene) -> None:
        def plays() -> bool:
            pictures, complaints = decode(url, 15)
            self.assertEqual((len(pictures), complaints), (15, ""))
            return scene.plays_in(pictures)

        eventually(f"{url} shows {scene}", plays)

    def connect(self, server: Server) -> RtspClient:
        client = RtspClient(server.rtsp_port)
        self.addCleanup(client.close)
        return client

    def test_each_camera_is_independent(self) -> None:
        server = self.start_server("[rig porch]\nports=0;0;0\n[rig back yard]\nports=0\nnames=é #1?")
        left = self.film(server, "porch/left", RED)
        self.film(server, "porch/center", GREEN)
        self.film(server, "back yard/é #1?", BLUE)
        self.assertEqual(self.connect(server).play("porch/right"), 503)
        self.assertEqual(self.connect(server).play("porch/nobody"), 404)
        self.expect_scene(server.rtsp_url("back yard/é #1?") + "?video&x=1", BLUE)

        files = {name: self.folder / f"{name}.h264" for name in ("left", "center")}
        clients = []
        for name, file in files.items():
            file.touch()
            source = ["-rtsp_transport", "tcp", "-analyzeduration", "1", "-i", server.rtsp_url(f"porch/{name}")]
            clients.append(self.start(["ffmpeg", "-y", "-v", "error", *source, "-c", "copy", "-flush_packets", "1", file])[0])

        def newest_group(name: str) -> list[Picture]:
            stream = files[name].read_bytes()
            return decode(stream[stream.rfind(SPS) :])[0]

        eventually("the left plays", lambda: RED.plays_in(newest_group("left")))
        stop(left)
        # While the camera still counts as up, this client must get its last picture, and not hang.
        self.assertIn(self.connect(server).play("porch/left"), (200, 503))
        self.film(server, "porch/left", LARGE_BLUE)
        eventually("its client goes on", lambda: LARGE_BLUE.plays_in(newest_group("left")))
        center, complaints = decode(files["center"].read_bytes())
        self.assertTrue(GREEN.plays_in(center))
        self.assertNotIn("concealing", complaints)
        self.assertEqual([client.poll() for client in clients], [None, None])

    def test_an_encoder_with_slices_gives_whole_pictures_to_both_kinds_of_client(self) -> None:
        tall = GREEN._replace(height=288)  # x264 gives each slice at least 64 rows.
        server = self.start_server("[rig a]\nports=0", "encoder=x264enc tune=zerolatency threads=4 key-int-max=4")
        self.film(server, "a/center", tall)
        self.expect_scene(server.rtsp_url("a/center"), tall)
        line = (
            f"gst-launch-1.0 -q rtspsrc location={server.rtsp_url('a/center')} latency=100 ! rtph264depay "
            "! avdec_h264 ! identity eos-after=16 ! videoconvert ! video/x-raw,format=RGB ! avenc_ppm ! fdsink"
        )
        played = subprocess.run(line.split(), capture_output=True, timeout=PATIENCE)
        self.assertTrue(tall.plays_in(read_ppm(played.stdout)), played.stderr)

    def test_an_encoder_that_is_slow_to_start_still_gives_later_clients_a_key_frame(self) -> None:
        slow = "identity sleep-time=200000 ! x264enc tune=zerolatency key-int-max=3600"
        server = self.start_server("[rig a]\nports=0", f"encoder={slow}")
        self.film(server, "a/center", RED)
        self.assertEqual(self.connect(server).play("a/center"), 200)
        pictures, _ = decode(server.rtsp_url("a/center"), 3)
        self.assertTrue(any(RED.is_in(picture) for picture in pictures))

    def test_clients_that_vanish_leave_nothing_and_the_encoder_runs_only_while_needed(self) -> None:
        server = self.start_server("[rig a]\nports=0")
        self.film(server, "a/center", RED)
        self.assertEqual(server.camera("a/center")["h264_bytes"], 0)
        for _ in range(10):
            client = self.connect(server)
            self.assertEqual(client.play("a/center"), 200)
            client.close()
        describer = self.connect(server)
        self.assertEqual(describer.ask("DESCRIBE", "a/center"), 200)
        describer.close()
        server.await_camera("a/center", outputs=0, encoding=False)
        eventually("no session is left", lambda: server.status()["rtsp_sessions"] == 0)

        self.assertEqual(self.connect(server).play("a/center"), 200)  # This one never reads.
        self.expect_scene(server.rtsp_url("a/center"), RED)
        self.end_well(server.process)

    def test_true_pictures_come_before_diagnostic_ones(self) -> None:
        server = self.start_server("[rig a]\nports=0")
        self.film(server, "a/center", RED)
        show = "/api/show?camera=0&show=confidence"

        def begin_show() -> None:
            eventually("the show starts", lambda: server.ask(show, "PUT").status == 204)
            frames = server.camera("a/center")["frames"]
            eventually("it is under way", lambda: server.camera("a/center")["frames"] > frames + 15)

        def is_red(rgb: bytes) -> bool:
            return sum(rgb[0::3]) > 2 * sum(rgb[1::3])

        begin_show()
        self.assertTrue(is_red(decode(server.snapshot("a/center").body)[0][0].rgb))
        begin_show()
        pictures, _ = decode(server.rtsp_url("a/center"), 20)
        self.assertEqual([is_red(picture.rgb) for picture in pictures], [True] * 20)
        self.assertEqual(self.connect(server).play("a/center"), 200)
        self.assertEqual(server.ask(show, "PUT").status, 409)


if __name__ == "__main__":
    unittest.main()
