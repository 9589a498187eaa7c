"""The password and the limits, on servers that the tests start on loopback."""

import base64
import contextlib
import http.client
import socket
import unittest
import urllib.request

from harness import PATIENCE, SiteTest, eventually
from pictures import RED, decode
from rtsp_client import RtspClient

MOST_CONNECTIONS = 128
MOST_SESSIONS = 64
ROUTES = ["/", "/page.js", "/api/status", "/metrics", "/api/live?cameras=0", "/api/show", "/a/center.jpg", "/none"]


def basic(login: str) -> dict[str, str]:
    return {"Authorization": "Basic " + base64.b64encode(login.encode()).decode()}


def is_closed(link: socket.socket) -> bool:
    try:
        return link.recv(4096, socket.MSG_DONTWAIT) == b""
    except BlockingIOError:
        return False
    except ConnectionError:
        return True


class GuardsTest(SiteTest):
    def connect(self, port: int) -> socket.socket:
        return self.enterContext(socket.create_connection(("127.0.0.1", port)))

    def test_the_password_guards_every_route(self) -> None:
        (self.folder / "password").write_bytes(b"\xef\xbb\xbfs3cret\r\n")
        server = self.start_server("[rig a]\nports=0\n[rig é b]\nports=0", "password-file=password\nuser=anna")
        for route in ROUTES:
            for login in ["", "anna:wrong", "anna:", "viewer:s3cret"]:
                answer = server.ask(route, headers=basic(login) if login else {})
                self.assertEqual((answer.status, answer.body), (401, b""), route)
                self.assertEqual([way.split()[0] for way in answer.headers.get_all("WWW-Authenticate", [])], ["Digest"])
        # Whether a camera exists, or is down, is also behind it.
        for method, path in [("DESCRIBE", "a/center"), ("DESCRIBE", "none"), ("SETUP", "a/center/stream=0")]:
            with contextlib.closing(RtspClient(server.rtsp_port)) as client:
                self.assertEqual(client.ask(method, path), 401)

        self.start_camera(server.ports["é b/center"], RED)
        eventually("Basic works", lambda: b'"up": true' in server.ask("/api/status", headers=basic("anna:s3cret")).body)
        origin = f"http://127.0.0.1:{server.http_port}"
        passwords = urllib.request.HTTPPasswordMgr()
        passwords.add_password("gst-wz", origin, "anna", "s3cret")
        digest = urllib.request.HTTPDigestAuthHandler(passwords)
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), digest)
        eventually("Digest works", lambda: RED.is_in(decode(opener.open(f"{origin}/%C3%A9%20b/center.jpg").read())[0][0]))
        eventually("RTSP works", lambda: RED.plays_in(decode(server.rtsp_url("é b/center", "anna:s3cret@"), 15)[0]))
        self.assertIn("401", decode(server.rtsp_url("é b/center", "anna:wrong@"))[1])
        self.assertNotIn("s3cret", server.log())

    def test_without_a_password_only_its_own_names_are_answered(self) -> None:
        for setting, status in [("", 403), ("password-file=none", 200)]:
            server = self.start_server("[rig a]\nports=0", setting)
            self.assertEqual(server.ask("/api/status", headers={"Host": "cameras.example"}).status, status)
            self.assertEqual(server.ask("/api/status", headers={"Host": "localhost:8080"}).status, 200)

    def test_silent_connections_give_way_and_time_out(self) -> None:
        server = self.start_server("[rig a]\nports=0")
        self.film(server, "a/center", RED)
        links = [self.connect(port) for port in (server.http_port, server.rtsp_port) for _ in range(150)]
        site = server.status()
        self.assertLessEqual(max(site["http_connections"], site["rtsp_connections"]), MOST_CONNECTIONS)
        eventually("a client is served", lambda: RED.plays_in(decode(server.rtsp_url("a/center"), 15)[0]))
        eventually("all are closed", lambda: all(is_closed(link) for link in links))

    def test_sessions_are_capped(self) -> None:
        server = self.start_server("[rig a]\nports=0")
        self.film(server, "a/center", RED)
        clients = [self.enterContext(contextlib.closing(RtspClient(server.rtsp_port))) for _ in range(MOST_SESSIONS)]
        for client in clients:
            client.socket.sendall(b"DESCRIBE rtsp://127.0.0.1/a/center RTSP/1.0\r\nCSeq: 1\r\n\r\n")
        server.await_camera("a/center", outputs=MOST_SESSIONS)
        self.assertIn("453", decode(server.rtsp_url("a/center"))[1])
        clients[0].close()
        eventually("there is room again", lambda: RED.plays_in(decode(server.rtsp_url("a/center"), 15)[0]))

    def test_large_requests_are_refused(self) -> None:
        server = self.start_server("[rig a]\nports=0")
        connection = self.enterContext(contextlib.closing(http.client.HTTPConnection("127.0.0.1", server.http_port)))
        connection.request("PUT", "/api/show?camera=0&show=sources", body=b"x")
        self.assertEqual(connection.getresponse().status, 413)
        starts = {server.http_port: b"GET / HTTP/1.1\r\n", server.rtsp_port: b"OPTIONS * RTSP/1.0\r\n"}
        for port, start in starts.items():
            link = self.connect(port)
            with contextlib.suppress(ConnectionError):
                link.sendall(start + (b"X-Filler: " + b"x" * 1000 + b"\r\n") * 100)
            # This is well before the 10 s after which it would be closed in any case.
            eventually("it is closed", lambda: is_closed(link), PATIENCE / 10)
        self.assertEqual(server.camera("a/center")["show"], "decoded")


if __name__ == "__main__":
    unittest.main()
