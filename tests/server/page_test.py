"""The page, as Chromium shows it."""

import signal
import time
import unittest

from browser import Browser
from harness import SiteTest, eventually, stop
from pictures import BLUE, GREEN, LARGE_BLUE, RED, Picture, Scene

MARKUP = '<img src=x onerror=alert(1)> "é" & 100%'
LAG = "(v => v.buffered.length ? v.buffered.end(0) - v.currentTime : 99)(document.querySelectorAll('video')[1])"
BOXES = "[...document.querySelectorAll('.screen')].map((e) => e.getBoundingClientRect().toJSON())"
CHOOSE = "{ const s = document.querySelector('select'); s.value = '%s'; s.dispatchEvent(new Event('change')); }"


def is_grey(picture: Picture) -> bool:
    corner = picture.rgb[:3]
    return bool(corner) and max(corner) - min(corner) < 20


class PageTest(SiteTest):
    def setUp(self) -> None:
        super().setUp()
        self.browser = Browser(self.folder / "profile")
        self.addCleanup(self.browser.close)

    def tearDown(self) -> None:
        self.assertEqual(self.browser.seen("Runtime.exceptionThrown"), [])

    def expect_scene(self, place: int, scene: Scene, selector: str = "video") -> None:
        seen: set[Picture] = set()

        def moves() -> bool:
            picture = self.browser.picture(selector, place)
            if scene.is_in(picture):
                seen.add(picture)
            return len(seen) >= 3

        eventually(f"view {place} shows {scene}", moves)

    def expect_text(self, selector: str, place: int, words: str) -> None:
        eventually(
            f"{selector} says {words}", lambda: words in "".join(self.browser.texts(selector)[place : place + 1])
        )

    def test_a_phone_follows_cameras_and_the_server_as_they_come_and_go(self) -> None:
        rigs = f"[rig {MARKUP}]\nports=0;0;0\nnames=left;center;{MARKUP}"
        server = self.start_server(rigs)
        left = self.film(server, f"{MARKUP}/left", RED)
        self.film(server, f"{MARKUP}/center", GREEN)
        origin = f"http://127.0.0.1:{server.http_port}/"
        self.browser.open(origin, 390, 844)
        self.expect_scene(0, RED)
        self.expect_scene(1, GREEN)
        self.expect_text(".tile", 2, "No signal")
        self.expect_text(".rates", 1, "neighbours save")
        self.assertEqual(self.browser.texts(".name"), [MARKUP, "left", "center", MARKUP])
        self.assertNotIn("No signal", self.browser.texts(".tile")[1])

        side, center, _ = self.browser.evaluate(BOXES)
        self.assertGreater(center["width"], 1.9 * side["width"])
        self.assertLessEqual(center["bottom"], side["top"])
        self.assertEqual(self.browser.evaluate("document.documentElement.scrollWidth"), 390)

        stop(left)
        self.expect_text(".tile", 0, "No signal\nsince ")
        self.assertNotIn("frames/s", self.browser.texts(".tile")[0])
        self.expect_scene(1, GREEN)
        self.film(server, f"{MARKUP}/left", LARGE_BLUE)
        self.expect_scene(0, LARGE_BLUE)

        # A browser that was held up must come back to the present.
        self.browser.evaluate("{ const end = Date.now() + 2000; while (Date.now() < end); }")
        time.sleep(0.3)
        eventually("the page catches up", lambda: self.browser.evaluate(LAG) < 0.3)

        server.process.send_signal(signal.SIGKILL)
        self.expect_text(".tile", 1, "The server has not answered")
        again = self.start_server("[rig yard]\nports=0", f"http-port={server.http_port}")
        self.film(again, "yard/center", BLUE)
        self.expect_scene(0, BLUE)
        self.assertEqual(self.browser.texts(".name"), ["yard", "center"])

        urls = {request["request"]["url"] for request in self.browser.seen("Network.requestWillBeSent")}
        self.assertEqual([url for url in urls if not url.startswith((origin, f"blob:{origin}", "data:"))], [])
        self.browser.open("about:blank")
        again.await_camera("yard/center", outputs=0, encoding=False)

    def test_shows_a_diagnostic_picture_behind_a_password_and_snapshots_to_old_browsers(self) -> None:
        (self.folder / "password").write_text("s3cret\n")
        server = self.start_server("[rig porch]\nports=0", "password-file=password")
        self.start_camera(server.ports["porch/center"], GREEN)
        url = f"http://viewer:s3cret@127.0.0.1:{server.http_port}/"
        self.browser.open(url)
        self.expect_scene(0, GREEN)
        self.browser.evaluate(CHOOSE % "confidence")
        eventually("the picture turns grey", lambda: is_grey(self.browser.picture("video", 0)))
        self.expect_text(".tile h3", 0, "Diagnostic")
        self.browser.evaluate(CHOOSE % "decoded")
        self.expect_scene(0, GREEN)

        self.browser.call("Page.enable")
        self.browser.call("Page.addScriptToEvaluateOnNewDocument", source="delete window.MediaSource")
        self.browser.open(url)
        self.expect_scene(0, GREEN, "img")


if __name__ == "__main__":
    unittest.main()
