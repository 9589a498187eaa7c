"""The camera scripts' tap, the tile of a dead camera in `rig`, and `serve` with a camera that changes."""

import unittest
from pathlib import Path

from harness import ROOT, SiteTest, eventually, free_port, stop
from pictures import GREEN, LARGE_BLUE, RED, Picture, Scene, decode


def pictures_in(file: Path, scene: Scene) -> list[Picture]:
    """The last few whole ones in a file of raw RGB."""
    size = 3 * scene.width * scene.height
    rgb = file.read_bytes() if file.exists() else b""
    return [Picture(scene.width, scene.height, rgb[at : at + size]) for at in range(0, len(rgb) - size + 1, size)[-10:]]


class ScriptsTest(SiteTest):
    def test_a_tap_gets_its_own_format_and_cannot_hold_the_camera_up(self) -> None:
        server = self.start_server("[rig a]\nports=0\n[rig b]\nports=0")
        file = self.folder / "tapped.rgb"
        taps = {
            "a/center": f"video/x-raw,format=RGB,framerate=10/1\n  ! filesink location={file}",
            "b/center": "video/x-raw,width=80,height=60 ! identity sleep-time=600000000 ! fakesink async=false",
        }
        source, mode = GREEN.source().split(" ! ")
        for view, tap in taps.items():
            camera = [str(ROOT / "pipelines/center-camera"), "127.0.0.1"]
            self.start(camera, SOURCE=source, MODE=mode, TAP=tap, PORT=str(server.ports[view]))
        for view in taps:
            server.await_camera(view, up=True, width=GREEN.width)
            eventually(f"{view} plays", lambda: GREEN.plays_in(decode(server.rtsp_url(view), 15)[0]))
        eventually("the tap has the scene", lambda: GREEN.plays_in(pictures_in(file, GREEN)))
        tapped = file.stat().st_size / (3 * GREEN.width * GREEN.height)
        eventually("the camera keeps its rate", lambda: server.camera("a/center")["frames"] > 2.5 * tapped)

    def test_the_tile_of_a_dead_camera_goes_black(self) -> None:
        port, file = free_port(), self.folder / "wall.jpg"
        sink = f"videorate ! video/x-raw,framerate=2/1 ! jpegenc ! multifilesink location={file}"
        self.start([ROOT / "pipelines/rig", *sink.split()], CAMERAS="2", PORT=str(port), ADDRESS="127.0.0.1")

        def brightest() -> int:
            pictures = decode(file.read_bytes())[0] if file.exists() else []
            return max(pictures[0].rgb) if pictures else -1

        camera = self.start_camera(port, RED)
        eventually("the tile shows the ball", lambda: brightest() > 200)
        stop(camera)
        eventually("the tile and its figures are gone", lambda: 0 <= brightest() < 40)

    def test_serve_goes_on_when_its_camera_changes_size_rate_and_colours(self) -> None:
        port, file = free_port() + 4, self.folder / "served.mkv"
        self.start([ROOT / "pipelines/serve"], PORT=str(port), ADDRESS="127.0.0.1")
        camera = self.start_camera(port, RED)
        url = f"tcp://127.0.0.1:{port}"
        eventually("the first camera plays", lambda: RED.plays_in(decode(url, 15)[0]))
        player, _ = self.start(f"gst-launch-1.0 tcpclientsrc host=127.0.0.1 port={port} ! filesink location={file}".split())
        eventually("a player has joined", lambda: file.exists() and RED.plays_in(decode(file)[0]))
        stop(camera)
        source = LARGE_BLUE.source().replace("30/1", "25/1,colorimetry=bt709")
        self.start(f"gst-launch-1.0 -q {source} ! wzenc ! wzrtpsink port={port}".split())
        eventually("a new player has the second camera", lambda: LARGE_BLUE.plays_in(decode(url, 15)[0]))
        # ffmpeg scales all pictures to the size of the first, so only their colour is judged.
        eventually("the old player has it too", lambda: (last := decode(file)[0][-1].rgb)[2] > 2 * last[0])
        self.assertIsNone(player.poll())


if __name__ == "__main__":
    unittest.main()
