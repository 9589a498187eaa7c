"""What the test cameras film, and how a picture that a client got is judged."""

import re
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

BALL_AREA = 3.14 * 20**2  # videotestsrc's ball has a radius of 20.
TOLERANCE = 14


class Picture(NamedTuple):
    width: int
    height: int
    rgb: bytes


def count_between(samples: bytes, least: int, most: int) -> int:
    return len(samples) - len(samples.translate(None, bytes(range(max(least, 0), min(most, 255) + 1))))


class Scene(NamedTuple):
    """A white ball that moves on a dark colour. Each camera has a colour or a size of its own."""

    colour: tuple[int, int, int]
    width: int = 160
    height: int = 120

    def source(self) -> str:
        return (
            f"videotestsrc is-live=true pattern=ball background-color=0xff{bytes(self.colour).hex()} "
            f"! video/x-raw,format=I420,width={self.width},height={self.height},framerate=30/1"
        )

    def is_in(self, picture: Picture) -> bool:
        """A smeared picture fails by its second ball or its trail, and another camera's by its colour."""
        if picture[:2] != (self.width, self.height):
            return False
        channels = [picture.rgb[offset::3] for offset in range(3)]
        ground = min(
            count_between(channel, level - TOLERANCE, level + TOLERANCE)
            for channel, level in zip(channels, self.colour)
        )
        ball = count_between(channels[1], 190, 255)
        return 0.8 * BALL_AREA < ball < 1.15 * BALL_AREA and self.width * self.height - ground < 1.7 * BALL_AREA

    def plays_in(self, pictures: Sequence[Picture]) -> bool:
        """Nearly all are right, and the ball moves. A busy decoder may show a few without their parity."""
        right = [picture for picture in pictures if self.is_in(picture)]
        return len(set(right)) >= 5 and len(right) >= 0.8 * len(pictures)


RED, GREEN, BLUE = Scene((140, 30, 30)), Scene((20, 110, 50)), Scene((30, 50, 150))
LARGE_BLUE = BLUE._replace(width=256, height=144)
NOISE = "videotestsrc is-live=true pattern=snow ! video/x-raw,format=I420,width=160,height=120 ! wzenc gop=1"
TO_PPM = "-fps_mode passthrough -enc_time_base 1/90000 -c:v ppm -f image2pipe".split()


def read_ppm(stream: bytes) -> list[Picture]:
    pictures, at = [], 0
    while header := re.compile(rb"P6\n(\d+) (\d+)\n255\n").match(stream, at):
        width, height = int(header[1]), int(header[2])
        at = header.end() + 3 * width * height
        if at <= len(stream):
            pictures.append(Picture(width, height, stream[header.end() : at]))
    return pictures


def decode(source: str | Path | bytes, frames: int = 10_000) -> tuple[list[Picture], str]:
    """The pictures that ffmpeg gets from a URL, a file or a file's contents, and its complaints."""
    piped = isinstance(source, bytes)
    tcp = ["-rtsp_transport", "tcp", "-analyzeduration", "1"] if str(source).startswith("rtsp:") else []
    played = subprocess.run(
        ["ffmpeg", "-v", "level+info", *tcp, "-i", "-" if piped else str(source), "-frames:v", str(frames), *TO_PPM, "-"],
        input=source if isinstance(source, bytes) else b"",
        capture_output=True,
        timeout=120,
    )
    complaints = re.findall(r".*(?:\[error\]|\[fatal\]|concealing).*", played.stderr.decode(errors="replace"))
    return read_ppm(played.stdout), "\n".join(complaints)
