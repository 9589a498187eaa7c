"""Ordinary mistakes name themselves, with the port and the sender, at the end that can see them."""

import re
import socket
import unittest
from pathlib import Path

from harness import Process, Server, SiteTest, eventually, stop
from pictures import GREEN, RED, decode

SENDER = r"127\.0\.0\.1 port \d+"


class MistakesTest(SiteTest):
    def setUp(self) -> None:
        super().setUp()
        for name in "ab":
            (self.folder / f"{name}.key").write_text(name * 32)

    def camera(self, port: int, key: str = "", encoder: str = "") -> tuple[Process, Path]:
        sink = f"key-file={self.folder / key}.key" if key else ""
        line = f"gst-launch-1.0 {RED.source()} ! wzenc {encoder} ! queue ! wzrtpsink port={port} {sink}"
        return self.start(line.split(), LC_ALL="C")

    def expect(self, log: Path, pattern: str) -> None:
        eventually(f"a log says: {pattern}", lambda: re.search(pattern, log.read_text()))

    def expect_warning(self, server: Server, view: str, pattern: str) -> None:
        eventually(f"{view} warns: {pattern}", lambda: re.search(pattern, server.camera(view)["warning"] or ""))
        self.assertRegex(server.log(), f"{view}: .*{pattern}")

    def test_keys_that_differ(self) -> None:
        server = self.start_server(
            "[rig wrong]\nports=0\nkey-file=a.key\n[rig forgot]\nports=0\nkey-file=a.key\n[rig open]\nports=0"
        )
        wrong, forgot, unkeyed = (server.ports[f"{rig}/center"] for rig in ("wrong", "forgot", "open"))
        _, wrong_log = self.camera(wrong, "b")
        self.camera(forgot)
        _, keyed_log = self.camera(unkeyed, "a")
        self.expect_warning(server, "wrong/center", f"from {SENDER} to UDP port {wrong} do not match the key")
        self.expect_warning(server, "forgot/center", f"from {SENDER} to UDP port {forgot} do not match the key")
        self.expect_warning(server, "open/center", f"at {SENDER} sends encrypted packets to UDP port {unkeyed}")
        self.expect(keyed_log, f"answers on UDP port {unkeyed} of 127.0.0.1 do not match the key")
        self.expect(wrong_log, f"no decoder answers on UDP port {wrong} of 127.0.0.1")

    def test_two_cameras_on_one_port_and_a_camera_lost_and_back(self) -> None:
        server = self.start_server("[rig a]\nports=0")
        port = server.ports["a/center"]
        first = self.film(server, "a/center", GREEN)
        second, _ = self.camera(port)
        self.expect_warning(server, "a/center", f"two cameras send to UDP port {port}. The one at {SENDER} is refused")
        eventually("the first goes on", lambda: GREEN.is_in(decode(server.snapshot("a/center").body)[0][0]))
        self.assertEqual(len(set(re.findall(SENDER, server.log()))), 2)
        stop(second)
        stop(first)
        self.expect_warning(server, "a/center", f"at {SENDER} has stopped sending to UDP port {port}")
        self.camera(port)
        self.expect(server.log_file, f"at {SENDER} is back on UDP port {port}")
        server.await_camera("a/center", up=True, warning=None)
        self.assertNotIn("encrypted", server.log())

    def test_a_decoder_that_is_absent_comes_and_goes_but_a_one_way_camera_expects_none(self) -> None:
        with socket.socket(type=socket.SOCK_DGRAM) as deaf, socket.socket(type=socket.SOCK_DGRAM) as void:
            for each in (deaf, void):
                each.bind(("127.0.0.1", 0))
            port = deaf.getsockname()[1]
            _, one_way_log = self.camera(void.getsockname()[1], encoder="feedback=false")
            _, log = self.camera(port)
            self.expect(log, f"no decoder answers on UDP port {port} of 127.0.0.1")
            deaf.close()
            server = self.start_server(f"[rig a]\nports={port}")
            self.expect(log, f"the decoder on UDP port {port} of 127.0.0.1 answers now")
            stop(server.process)
            self.expect(log, f"the decoder on UDP port {port} of 127.0.0.1 has stopped answering")
            self.assertIn("PLAYING", one_way_log.read_text())
            self.assertNotIn("decoder", one_way_log.read_text())


if __name__ == "__main__":
    unittest.main()
