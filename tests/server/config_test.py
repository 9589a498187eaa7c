"""The server's file, through `wz-server --check` and through a start that fails."""

import os
import re
import socket
import subprocess
import unittest

from harness import PATIENCE, ROOT, TOOLS, SiteTest

PLAIN = """\
[server]
http-port=8081
bitrate=900

[rig back yard]
ports=5002;5000;5004
names=left;door #2;right
listen=0.0.0.0
key-file=yard.key
record=archive
keep-days=0.5
max-size=1.5 GB
"""
UNDERSTOOD = """\
http://127.0.0.1:8081 for anyone
rtsp://127.0.0.1:8554 for anyone
rig back yard
  camera left: 0.0.0.0, UDP port 5002
  camera door #2: 0.0.0.0, UDP port 5000
  camera right: 0.0.0.0, UDP port 5004
  key: HERE/yard.key
  latency: automatic
  H.264: x264enc speed-preset=veryfast tune=zerolatency key-int-max=3600 pass=cbr quantizer=26 bitrate=900; \
a key frame every 2 s
  records to HERE/archive, in segments of 600 s, for 0.5 days, up to 1500000000 bytes
"""
RIG = "[rig a]\nports=5000\n"
# Each fault is in the file's last line.
FAULTS = {
    "ports=5000": "must come first",
    "[rig a": "does not end with ]",
    "[rig]": "needs a name",
    "[camera a]": "either [server] or [rig NAME]",
    "[rig ..]": "may not start with a dot",
    "[rig a]": "needs ports",
    "[rig a]\nport=5000": "has no key 'port'. It has ports, names",
    "[rig a]\nports=": "has no value",
    "[rig a]\nports=5000;70000": "not '70000'",
    "[rig a]\nports=5000;;5002": "no empty item",
    "[rig a]\nports=5000;5000": "already a camera's",
    "[rig a]\nports=1;2;3;4;5;6;7;8;9": "at most 8",
    RIG + "[rig b]\nports=5000": "already a camera's in line 2",
    RIG + "ports=5002": "already set in line 2",
    RIG + "listen 0.0.0.0": "neither [SECTION] nor KEY=VALUE",
    RIG + "listen=porch": "an IP address",
    RIG + "names=a;b": "2 names for 1 ports",
    RIG + "names=a/b": "a slash",
    RIG + "key-file=missing": "cannot read",
    RIG + "require-live=yes": "needs a key-file",
    RIG + "keep-days=7": "needs record=FOLDER",
    RIG + "record=true": "a folder",
    RIG + "record=r\nkeep-days=0": "from 0.01",
    RIG + "record=r\nkeep-days=1,5": "with a point",
    RIG + "record=r\nmax-size=500": "with its unit",
    RIG + "record=r\n[rig b]\nports=5002\nrecord=./r/": "records there",
    RIG + "encoder=noenc": 'no element "noenc"',
    RIG + "encoder=x264enc bframes=2 b-adapt=false": "B-frames",
    RIG + "encoder=x264enc\nbitrate=500": "for the built-in encoder",
    RIG + "[server]\naddress=0.0.0.0": "could watch",
    RIG + "[server]\naddress=localhost": "no IP address",
    RIG + "[server]\npassword-file=/dev/null": "is blank",
}


class ConfigTest(SiteTest):
    def setUp(self) -> None:
        super().setUp()
        (self.folder / "yard.key").write_text("0123456789abcdef" * 2)

    def run_server(self, content: str | bytes, *options: str, **settings: str) -> tuple[int, str]:
        file = self.folder / "site.conf"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        ran = subprocess.run(
            [str(TOOLS / "wz-server"), *options, str(file)],
            capture_output=True,
            text=True,
            timeout=PATIENCE,
            env=os.environ | settings,
        )
        return ran.returncode, (ran.stdout + ran.stderr).replace(str(self.folder), "HERE")

    def test_it_reads_the_same_however_it_was_saved(self) -> None:
        forms: list[str | bytes] = [
            PLAIN,
            "\ufeff" + PLAIN.replace("\n", "\r\n"),
            PLAIN.replace("\n", "\r"),
            PLAIN.encode("utf-16"),
            PLAIN.replace(";", ", ").rstrip(),
            PLAIN.replace("5004", "5004;").replace("=", "\u00a0=\t").replace("\n", "  \n  "),
            PLAIN.replace("[rig back yard]", '[ Rig  "back yard" ]').replace("keep-days", "Keep_Days"),
            PLAIN.replace("\n", " # why\n; more\n").replace("=archive", '="archive/"').replace("1.5 GB", "1500m"),
            "\n\n".join(reversed(PLAIN.split("\n\n"))),
        ]
        for form in forms:
            self.assertEqual(self.run_server(form, "--check"), (0, UNDERSTOOD), form)

    def test_an_error_names_its_line(self) -> None:
        for content, words in FAULTS.items():
            status, said = self.run_server(content.replace("\n", "\r\n"), "--check")
            self.assertEqual(status, 1, content)
            self.assertRegex(said, f"site.conf, line {len(content.splitlines())}: .*{re.escape(words)}")
        self.assertIn("line 3: this is not UTF-8", self.run_server(b"\n\n[rig caf\xe9]", "--check")[1])
        self.assertIn("has no rig", self.run_server("", "--check")[1])

    def test_what_fails_at_the_start_names_its_line_too(self) -> None:
        off = "[server]\nhttp-port=off\nrtsp-port=off\n"
        with socket.socket(type=socket.SOCK_DGRAM) as udp, socket.create_server(("127.0.0.1", 0)) as tcp:
            udp.bind(("127.0.0.1", 0))
            for content, words in {
                f"{off}[rig a]\nports={udp.getsockname()[1]}": "line 5: cannot use UDP port",
                f"{off}[rig a]\nports=0\nrecord=yard.key/below": "line 6: cannot record to",
                f"[server]\nhttp-port={tcp.getsockname()[1]}\n[rig a]\nports=0": "line 2: cannot listen",
            }.items():
                status, said = self.run_server(content)
                self.assertEqual(status, 1)
                self.assertIn(words, said)

    def test_the_example_is_right_with_all_its_keys_and_the_manual_has_them(self) -> None:
        example = (ROOT / "systemd/server.conf").read_text()
        self.assertEqual(self.run_server(example, "--check")[0], 0)
        (self.folder / "porch.key").write_text("0123456789abcdef" * 2)
        (self.folder / "server.password").write_text("s3cret")
        # The example's encoder needs hardware.
        in_full = re.sub(r"(?m)^#(?!encoder)(?=[a-z\[])", "", example)
        self.assertIn("for the user viewer", self.run_server(in_full, "--check")[1])
        manual = (ROOT / "docs/server.md").read_text()
        for section in ("[server]", "[rig a]"):
            for key in self.run_server(f"{section}\nnone=0", "--check")[1].split("It has ")[1].strip().split(", "):
                self.assertRegex(example, f"(?m)^#?{key}=")
                self.assertIn(f"| `{key}` |", manual)

    def test_a_service_reads_its_keys_from_the_copies_that_systemd_makes(self) -> None:
        unit = (ROOT / "systemd/wz-server.service.in").read_text()
        self.assertIn("LoadCredential=gst-wz:/etc/gst-wz\n", unit)
        credentials = self.folder / "credentials"
        credentials.mkdir()
        (self.folder / "yard.key").rename(credentials / f"{self.folder.name}_yard.key")
        self.assertEqual(self.run_server(PLAIN, "--check")[0], 1)
        self.assertEqual(self.run_server(PLAIN, "--check", CREDENTIALS_DIRECTORY=str(credentials))[0], 0)


if __name__ == "__main__":
    unittest.main()
