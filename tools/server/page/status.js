// The fields of /api/status that the page reads, and how it words them.

/**
 * @typedef {object} CameraStatus
 * @property {string} name
 * @property {boolean} up
 * @property {number} port
 * @property {number} since
 * @property {number} frames
 * @property {number | null} width
 * @property {number | null} height
 * @property {number} fps
 * @property {number} kbps
 * @property {number} h264_kbps
 * @property {number} degraded
 * @property {number} loss
 * @property {number | null} round_trip
 * @property {number | null} latency
 * @property {number | null} saving
 * @property {string | null} left
 * @property {string | null} right
 * @property {boolean} motion
 * @property {boolean} recording
 * @property {string} show
 * @property {string | null} warning
 * @property {string | null} encoder_error
 * @property {string | null} recording_error
 *
 * @typedef {object} RigStatus
 * @property {string} name
 * @property {string} listen
 * @property {string | null} error
 * @property {number | null} archive_bytes
 * @property {number | null} free_bytes
 * @property {CameraStatus[]} cameras
 *
 * @typedef {object} SiteStatus
 * @property {number} time
 * @property {number} started
 * @property {number} load
 * @property {number | null} rtsp_port
 * @property {RigStatus[]} rigs
 */

/** @param {(string | false | null)[]} parts Those that are not text are left out. */
const joined = (parts) => parts.filter(Boolean).join(" · ");
/** @param {number} share */
const percent = (share) => `${(100 * share).toFixed(share > 0 && share < 0.01 ? 1 : 0)}%`;
/** @param {number} time In seconds. */
const milliseconds = (time) => `${(1000 * time).toFixed(time < 0.01 ? 1 : 0)}\u00a0ms`;
/** @param {number} kbps */
const rate = (kbps) => kbps < 1000 ? `${kbps.toFixed(0)}\u00a0kbit/s` : `${(kbps / 1000).toFixed(1)}\u00a0Mbit/s`;
/** @param {number} bytes */
const size = (bytes) => bytes < 1e9 ? `${(bytes / 1e6).toFixed(0)} MB` : `${(bytes / 1e9).toFixed(1)} GB`;

/** @param {number} time In seconds. */
function span(time) {
  if (time < 120) return `${time.toFixed(0)} s`;
  if (time < 7200) return `${(time / 60).toFixed(0)} min`;
  return time < 172800 ? `${(time / 3600).toFixed(0)} h` : `${(time / 86400).toFixed(0)} days`;
}

/** Both are Unix times.
 * @param {number} then
 * @param {number} now */
export function sinceText(then, now) {
  const date = new Date(1000 * then);
  const today = date.toDateString() === new Date(1000 * now).toDateString();
  return `since ${today ? date.toLocaleTimeString() : date.toLocaleString()} (${span(now - then)})`;
}

/** @param {CameraStatus} camera
 * @param {RigStatus} rig */
export function ratesText(camera, rig) {
  if (!camera.up) {
    return `${camera.frames > 0 ? "Waiting" : "Nothing has come yet"} on ${rig.listen}, UDP port ${camera.port}`;
  }
  return joined([
    `${camera.fps.toFixed(0)}\u00a0frames/s`,
    rate(camera.kbps),
    camera.saving !== null && `neighbours save ${percent(camera.saving)}`,
  ]);
}

/** @param {CameraStatus} camera */
export function linkText(camera) {
  if (!camera.up) return "";
  return joined([
    `${camera.width}×${camera.height}`,
    camera.latency !== null && `latency ${milliseconds(camera.latency)}`,
    camera.round_trip !== null && `round trip ${milliseconds(camera.round_trip)}`,
    `${percent(camera.loss)} lost`,
    `${percent(camera.degraded)} degraded`,
    `H.264 ${rate(camera.h264_kbps)}`,
    camera.left !== "absent" && camera.left && `left: ${camera.left}`,
    camera.right !== "absent" && camera.right && `right: ${camera.right}`,
  ]);
}

/** @param {CameraStatus} camera */
export function faultText(camera) {
  return joined([
    camera.recording_error && `Not recording: ${camera.recording_error}`,
    camera.encoder_error && `The H.264 encoder has failed: ${camera.encoder_error}`,
    camera.warning,
  ]);
}

/** @param {RigStatus} rig */
export function rigText(rig) {
  return joined([
    rig.error && `The decoder has stopped: ${rig.error}`,
    rig.archive_bytes !== null && `${size(rig.archive_bytes)} recorded`,
    rig.free_bytes !== null && `${size(rig.free_bytes)} free`,
  ]);
}

/** @param {CameraStatus[]} cameras
 * @param {number} load */
export function summaryText(cameras, load) {
  const up = cameras.filter((camera) => camera.up).length;
  return `${up} of ${cameras.length} ${cameras.length === 1 ? "camera" : "cameras"} up · load ${percent(load)}`;
}
