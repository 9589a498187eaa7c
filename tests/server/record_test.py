"""Recordings, judged by what ffmpeg gets from their files."""

import os
import re
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path

from harness import ROOT, Server, SiteTest, eventually, free_port, stop
from pictures import GREEN, LARGE_BLUE, NOISE, RED, Scene, decode

DAY = 86_400
IN_NAMESPACE = ["unshare", "--map-root-user", "--mount"]


def holds(file: Path, scene: Scene) -> bool:
    return scene.plays_in(decode(file)[0])


def duration_of(file: Path) -> str:
    probe = ["ffprobe", "-v", "quiet", "-show_entries", "format=duration", "-of", "csv=p=0", str(file)]
    return subprocess.run(probe, capture_output=True, text=True).stdout.strip()


class RecordTest(SiteTest):
    def await_frames(self, server: Server, view: str, count: int) -> None:
        frames = server.camera(view)["frames"]
        eventually(f"{count} more frames come", lambda: server.camera(view)["frames"] >= frames + count)

    def test_files_survive_a_change_of_size_an_absent_camera_and_a_kill(self) -> None:
        server = self.start_server("[rig porch]\nports=0;0;0\nrecord=100% kept\nsegment-seconds=86400")
        began = time.time()
        left = self.film(server, "porch/left", RED)
        self.film(server, "porch/center", GREEN)
        self.await_frames(server, "porch/left", 45)
        stop(left)
        self.film(server, "porch/left", LARGE_BLUE)
        self.await_frames(server, "porch/left", 45)
        before_kill = server.camera("porch/center")
        self.assertTrue(before_kill["recording"])
        self.assertEqual(before_kill["outputs"], 1)
        self.await_frames(server, "porch/center", 15)
        stop(server.process)

        archive = self.folder / "100% kept"
        self.assertEqual(sorted(folder.name for folder in archive.iterdir()), ["center", "left"])
        first, *_, last = sorted((archive / "left").iterdir())
        self.assertTrue(holds(first, RED))
        self.assertGreater(float(duration_of(first)), 1)
        self.assertTrue(holds(last, LARGE_BLUE))
        center = [picture for file in (archive / "center").iterdir() for picture in decode(file)[0]]
        self.assertTrue(GREEN.plays_in(center))
        self.assertGreaterEqual(len(center), 0.9 * before_kill["frames"])
        earliest, latest = (time.strftime("left-%Y%m%dT%H%M%SZ.mkv", time.gmtime(t)) for t in (began - 1, time.time()))
        self.assertTrue(earliest <= first.name <= latest, first.name)

    def test_only_its_own_old_files_are_deleted(self) -> None:
        rig = "[rig a]\nports=0\nrecord=archive\nkeep-days=7\nsegment-seconds=1\nkey-interval=0.5"
        server = self.start_server(rig)
        self.film(server, "a/center", RED)
        archive = self.folder / "archive"
        eventually("there are three segments", lambda: len(list(archive.glob("*/*"))) >= 3)
        self.end_well(server.process)
        segments = sorted(archive.glob("*/*"))
        self.assertEqual([decode(file)[1] for file in segments], [""] * len(segments))
        self.assertTrue(RED.plays_in([picture for file in segments for picture in decode(file)[0]]))

        def plant(name: str, days: float, content: bytes = segments[1].read_bytes()) -> Path:
            file = archive / name
            file.parent.mkdir(exist_ok=True)
            file.write_bytes(content)
            os.utime(file, (time.time() - days * DAY,) * 2)
            return file

        remuxed = subprocess.check_output(["ffmpeg", "-v", "error", "-i", segments[1], "-c", "copy", "-f", "matroska", "-"])
        expired = [plant("center/center-20200101T000000Z.mkv", 7.1), plant("gone/gone-20200101T000000Z_2.mkv", 30)]
        kept = [
            plant("center/center-20200102T000000Z.mkv", 6.9),
            plant("center/center-20200103T000000Z.mkv", 30, remuxed),
            plant("center/center-20200104T000000Z burglar.mkv", 30),
            plant("center/notes.txt", 30, b"mine"),
            plant("evidence/center-20200105T000000Z.mkv", 30),
            plant("center-20200106T000000Z.mkv", 30),
        ]
        link = archive / "center/center-20200107T000000Z.mkv"
        link.symlink_to(kept[-1])
        server = self.start_server(rig)
        eventually("it has swept", lambda: server.status()["rigs"][0]["archive_bytes"])
        self.assertEqual(server.status()["rigs"][0]["deleted_files"], len(expired))
        self.assertEqual(set(archive.rglob("*.*")), {*segments, *kept, link})

    def test_the_size_cap_holds_by_deleting_the_oldest(self) -> None:
        server = self.start_server("[rig a]\nports=0\nrecord=archive\nmax-size=1 MB\nkey-interval=0.5\nbitrate=1500")
        self.start(f"gst-launch-1.0 -q {NOISE} ! wzrtpsink port={server.ports['a/center']}".split())
        first = eventually("it records", lambda: min(self.folder.glob("archive/*/*"), default=None))
        eventually("it has written more than fits", lambda: server.camera("a/center")["recorded_bytes"] > 1.3e6)
        self.end_well(server.process)
        files = list(self.folder.glob("archive/*/*"))
        self.assertNotIn(first, files)
        self.assertTrue(0.7e6 < sum(file.stat().st_size for file in files) <= 1e6)

    @unittest.skipIf(subprocess.run([*IN_NAMESPACE, "true"]).returncode, "a disk of its own needs a namespace")
    def test_a_full_disk_is_reported_and_live_views_go_on(self) -> None:
        disk = self.folder / "disk"
        disk.mkdir()
        mount = [*IN_NAMESPACE, "sh", "-c", 'mount -t tmpfs -o size=1m none "$0" && exec "$@"', str(disk)]
        server = self.start_server("[rig a]\nports=0\nrecord=disk\nkey-interval=0.5", wrapper=mount)
        disk = Path(f"/proc/{server.process.pid}/root{disk}")
        self.film(server, "a/center", GREEN)
        self.await_frames(server, "a/center", 30)
        with self.assertRaises(OSError):
            (disk / "filler").write_bytes(bytes(2 << 20))
        error = eventually("it says so", lambda: server.camera("a/center")["recording_error"])
        self.assertIn("No space left", error)
        self.assertIn("a/center: cannot record to", server.log())
        self.assertIn(b'wz_camera_recording_failed{rig="a",camera="center"} 1', server.ask("/metrics").body)
        self.assertTrue(GREEN.plays_in(decode(server.rtsp_url("a/center"), 15)[0]))

        (disk / "filler").unlink()
        server.await_camera("a/center", recording=True, recording_error=None)
        first, *_, last = sorted(disk.glob("center/*"))
        self.assertTrue(holds(first, GREEN) and holds(last, GREEN))

    def test_the_script_outlasts_an_absent_camera_and_a_change_of_size(self) -> None:
        port = free_port()
        for cameras, name in [("2", "camera0-"), ("", "")]:
            with self.subTest(cameras=cameras):
                folder = self.folder / "files"
                recorder, log = self.start(
                    [ROOT / "pipelines/record", folder], CAMERAS=cameras, PORT=str(port), ADDRESS="127.0.0.1"
                )
                eventually("it starts", lambda: "Recording to" in log.read_text())
                for scene in (RED, LARGE_BLUE):
                    camera = self.start_camera(port, scene)
                    eventually(f"a file holds {scene}", lambda: any(holds(file, scene) for file in folder.iterdir()))
                    stop(camera)
                recorder.send_signal(signal.SIGINT)
                self.assertEqual(recorder.wait(), 0)
                for count, file in enumerate(sorted(folder.iterdir())):
                    self.assertTrue(re.fullmatch(rf"\d{{8}}T\d{{6}}Z-{name}{count:04}\.mkv", file.name), file.name)
                    self.assertGreater(float(duration_of(file)), 0)
                shutil.rmtree(folder)


if __name__ == "__main__":
    unittest.main()
