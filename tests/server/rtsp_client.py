"""An RTSP client that a test can make stall or vanish at any step."""

import re
import socket

from harness import PATIENCE


class RtspClient:
    def __init__(self, port: int) -> None:
        self.port, self.session, self.requests = port, "", 0
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=PATIENCE)
        self.stream = self.socket.makefile("rb")

    def ask(self, method: str, path: str, headers: str = "") -> int:
        self.requests += 1
        self.socket.sendall(
            f"{method} rtsp://127.0.0.1:{self.port}/{path} RTSP/1.0\r\n"
            f"CSeq: {self.requests}\r\n{self.session}{headers}\r\n".encode()
        )
        while (head := self.stream.read(4)).startswith(b"$"):
            self.stream.read(int.from_bytes(head[2:], "big"))
        while not head.endswith(b"\r\n\r\n"):
            if not (line := self.stream.readline()):
                raise ConnectionError("the server closed the connection")
            head += line
        if length := re.search(rb"Content-Length: (\d+)", head):
            self.stream.read(int(length[1]))
        if session := re.search(r"Session: [^;\r]+", head.decode()):
            self.session = session[0] + "\r\n"
        return int(head.split()[1])

    def play(self, path: str) -> int:
        """The status of the first step that fails, or 200."""
        transport = "Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n"
        for step in [("DESCRIBE", path, ""), ("SETUP", f"{path}/stream=0", transport), ("PLAY", path, "")]:
            if (status := self.ask(*step)) != 200:
                break
        return status

    def close(self) -> None:
        """Leaves without TEARDOWN."""
        self.stream.close()
        self.socket.close()
