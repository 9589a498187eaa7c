// Plays fragments of MP4 in a video element, as close to the newest as runs smoothly.

// An iPhone has only the managed kind.
/** @type {typeof MediaSource | undefined} */
const Source = window.MediaSource || Reflect.get(window, "ManagedMediaSource");

// All in seconds. The player keeps a few frames in hand against jitter. With more it plays faster,
// and with far more it jumps.
const IN_HAND = 0.1;
const HURRY_ABOVE = 0.18;
const JUMP_ABOVE = 0.7;
const HURRIED_RATE = 1.25;
// A jump decodes from the last key frame. A slow device that jumped again at once would show nothing.
const REST_AFTER_JUMP_MS = 3000;
// What has been played is dropped up to a key frame, and those may be a minute apart.
const KEPT = 65;
const MOST_WAITING_FRAGMENTS = 300;

export const canPlay = Source !== undefined && Source.isTypeSupported('video/mp4; codecs="avc1.64001f"');

/** @param {Uint8Array[]} parts */
export function joinBytes(parts) {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

export class Player {
  /** @param {HTMLVideoElement} video */
  constructor(video) {
    this.video = video;
    /** @type {SourceBuffer | undefined} */
    this.buffer = undefined;
    /** @type {Uint8Array[]} */
    this.waiting = [];
    this.jumped = -Infinity;
    video.addEventListener("seeked", () => { this.jumped = performance.now(); });
  }

  /** Starts anew, as after a change of size.
   * @param {string} codec */
  start(codec) {
    if (!Source) return;
    const source = new Source();
    const url = URL.createObjectURL(source);
    URL.revokeObjectURL(this.video.src);
    this.buffer = undefined;
    this.waiting = [];
    source.addEventListener("sourceopen", () => {
      if (this.video.src !== url) return;
      this.buffer = source.addSourceBuffer(`video/mp4; codecs="${codec}"`);
      this.buffer.addEventListener("updateend", () => this.advance());
      this.advance();
    }, { once: true });
    this.video.src = url;
  }

  /** Throws if the browser has given up, so that the stream starts again with a key frame.
   * @param {Uint8Array} fragment */
  append(fragment) {
    if (this.video.error || this.waiting.length > MOST_WAITING_FRAGMENTS) {
      throw new Error("the video has stopped");
    }
    this.waiting.push(fragment);
    this.advance();
  }

  advance() {
    const { buffer, video } = this;
    if (!buffer || buffer.updating || video.error) return;
    const ranges = video.buffered;
    if (ranges.length > 0) {
      this.keepUp(ranges.end(ranges.length - 1));
      if (video.currentTime - ranges.start(0) > 2 * KEPT) {
        buffer.remove(0, video.currentTime - KEPT);
        return;
      }
    }
    if (this.waiting.length > 0) buffer.appendBuffer(joinBytes(this.waiting.splice(0)));
  }

  /** @param {number} newest The end of what has come. */
  keepUp(newest) {
    const video = this.video;
    const behind = newest - video.currentTime;
    const mayJump = !video.seeking && performance.now() - this.jumped > REST_AFTER_JUMP_MS;
    if (behind > JUMP_ABOVE && mayJump) video.currentTime = newest - IN_HAND;
    else if (behind > HURRY_ABOVE) video.playbackRate = HURRIED_RATE;
    else if (behind <= IN_HAND) video.playbackRate = 1;
    // A phone that saves power refuses until it is touched. The jumps still move its picture on.
    if (video.paused) video.play().catch(() => undefined);
  }
}
