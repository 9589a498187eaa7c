#include "server/figures.h"

namespace wz::server {
namespace {

using Value = std::optional<double>;

// Not every frame has regions while something moves, and the status is read about once a second.
constexpr Duration kMotionLasts = 1s;

template <class Number>
Value when(bool applies, Number number) {
  return applies ? Value(number) : std::nullopt;
}

Value scaled(Value value, double factor) {
  return when(value.has_value(), value.value_or(0) * factor);
}

double unix_time(Time time) { return seconds(wall_time(time).time_since_epoch()); }

constexpr Figure<SiteStatus> kSite[] = {
    {"started", "process_start_time_seconds", "When the server started, in Unix time.",
     [](const SiteStatus& site) -> Value { return unix_time(site.started); }},
    {"cpu_seconds", "process_cpu_seconds_total", "Processor time that the server has used.",
     [](const SiteStatus& site) -> Value { return site.cpu_seconds; }},
    {"load", "wz_server_load_ratio", "The share of all cores that the server has lately used.",
     [](const SiteStatus& site) -> Value { return site.load; }},
    {"http_connections", "wz_server_http_connections", "Open HTTP connections.",
     [](const SiteStatus& site) -> Value { return site.http_connections; }},
    {"rtsp_connections", "wz_server_rtsp_connections", "Open RTSP connections.",
     [](const SiteStatus& site) -> Value { return site.rtsp_connections; }},
    {"rtsp_sessions", "wz_server_rtsp_sessions", "RTSP sessions.",
     [](const SiteStatus& site) -> Value { return site.rtsp_sessions; }},
};

constexpr Figure<RigStatus> kRig[] = {
    {"archive_bytes", "wz_rig_archive_bytes", "The size of the rig's recordings.",
     [](const RigStatus& rig) { return rig.archive ? Value(rig.archive->bytes) : std::nullopt; }},
    {"free_bytes", "wz_rig_disk_free_bytes", "Room that is left on the disk of its recordings.",
     [](const RigStatus& rig) {
       return rig.archive ? Value(rig.archive->free_bytes) : std::nullopt;
     }},
    {"deleted_files", "wz_rig_deleted_files_total", "Segments deleted for their age or for room.",
     [](const RigStatus& rig) {
       return rig.archive ? Value(rig.archive->deleted_files) : std::nullopt;
     }},
};

constexpr Figure<CameraStatus> kCamera[] = {
    {"since", "wz_camera_state_change_timestamp_seconds",
     "When it came up or sent its last frame, or else when the server started, in Unix time.",
     [](const CameraStatus& camera) -> Value { return unix_time(camera.since); }},
    {"last_frame_age", "wz_camera_last_frame_age_seconds", "Time since its last frame.",
     [](const CameraStatus& camera) {
       const std::optional<Time> last = camera.view.last_picture;
       return last ? Value(seconds(now() - *last)) : std::nullopt;
     }},
    {"width", "wz_camera_width_pixels", "The width of its last frame.",
     [](const CameraStatus& camera) { return when(camera.view.width > 0, camera.view.width); }},
    {"height", "wz_camera_height_pixels", "The height of its last frame.",
     [](const CameraStatus& camera) { return when(camera.view.height > 0, camera.view.height); }},
    {"fps", "wz_camera_frames_per_second", "Its recent frame rate.",
     [](const CameraStatus& camera) -> Value { return camera.rates.frames; }},
    {"kbps", nullptr, nullptr,
     [](const CameraStatus& camera) -> Value { return camera.rates.link_kbps; }},
    {"feedback_kbps", nullptr, nullptr,
     [](const CameraStatus& camera) -> Value { return camera.rates.feedback_kbps; }},
    {"h264_kbps", nullptr, nullptr,
     [](const CameraStatus& camera) -> Value { return camera.rates.h264_kbps; }},
    {"degraded", nullptr, nullptr,
     [](const CameraStatus& camera) -> Value { return camera.rates.degraded_share; }},
    {"loss", nullptr, nullptr,
     [](const CameraStatus& camera) -> Value { return camera.rates.loss; }},
    {"lean", "wz_camera_lean_ratio",
     "The share of recent Wyner-Ziv frames on which a busy decoder spent less than full effort.",
     [](const CameraStatus& camera) -> Value { return camera.rates.lean_share; }},
    {"round_trip", "wz_camera_round_trip_seconds", "The time that a request for parity takes.",
     [](const CameraStatus& camera) { return scaled(camera.total("round-trip-time"), 1e-9); }},
    {"latency", "wz_camera_latency_seconds",
     "From capture to decoded picture, without the network.",
     [](const CameraStatus& camera) { return scaled(camera.total("latency"), 1e-9); }},
    {"saving", "wz_camera_saving_ratio", "The share of its bytes that its neighbours save it.",
     [](const CameraStatus& camera) { return scaled(camera.total("saving"), 0.01); }},
    {"motion_share", "wz_camera_motion_ratio", "The share of the picture in moving regions.",
     [](const CameraStatus& camera) -> Value {
       return in_motion(camera) ? camera.view.last_motion->share : 0;
     }},
    {"last_motion", "wz_camera_last_motion_timestamp_seconds",
     "When something last moved, in Unix time.",
     [](const CameraStatus& camera) {
       const std::optional<Motion>& motion = camera.view.last_motion;
       return motion ? Value(unix_time(motion->time)) : std::nullopt;
     }},
    {"frames", "wz_camera_frames_total", "Decoded frames.",
     [](const CameraStatus& camera) -> Value { return camera.view.pictures; }},
    {"motion_frames", "wz_camera_motion_frames_total", "Frames in which something moved.",
     [](const CameraStatus& camera) -> Value { return camera.view.moving_pictures; }},
    {"degraded_frames", "wz_camera_degraded_frames_total", "Frames that lacked parity.",
     [](const CameraStatus& camera) { return camera.total("degraded-frames"); }},
    {"concealed_frames", "wz_camera_concealed_frames_total", "Stand-ins for lost frames.",
     [](const CameraStatus& camera) { return camera.total("concealed-frames"); }},
    {"dropped_frames", "wz_camera_dropped_frames_total", "Frames that came too late.",
     [](const CameraStatus& camera) { return camera.total("dropped-frames"); }},
    {"received_bytes", "wz_camera_received_bytes_total", "Bytes of RTP from the camera.",
     [](const CameraStatus& camera) { return camera.total("bytes"); }},
    {"feedback_bytes", "wz_camera_feedback_bytes_total", "Bytes of feedback to the camera.",
     [](const CameraStatus& camera) { return camera.total("feedback-bytes"); }},
    {"packets", "wz_camera_packets_total", "Packets from the camera.",
     [](const CameraStatus& camera) { return camera.total("packets"); }},
    {"lost_packets", "wz_camera_lost_packets_total", "Packets that never came.",
     [](const CameraStatus& camera) { return camera.total("lost-packets"); }},
    {"recovered_packets", "wz_camera_recovered_packets_total", "Packets that were repaired.",
     [](const CameraStatus& camera) { return camera.total("recovered-packets"); }},
    {"refused_packets", "wz_camera_refused_packets_total", "Packets from a second sender.",
     [](const CameraStatus& camera) { return camera.total("refused-packets"); }},
    {"rejected_packets", "wz_camera_rejected_packets_total", "Packets without the key.",
     [](const CameraStatus& camera) { return camera.total("rejected-packets"); }},
    {"outputs", "wz_camera_outputs", "Browsers, RTSP clients and recorders that share its H.264.",
     [](const CameraStatus& camera) -> Value { return camera.view.subscribers; }},
    {"h264_bytes", "wz_camera_h264_bytes_total", "Bytes from its H.264 encoder.",
     [](const CameraStatus& camera) -> Value { return camera.view.coded_bytes; }},
    {"recorded_bytes", "wz_camera_recorded_bytes_total", "Bytes of H.264 that were recorded.",
     [](const CameraStatus& camera) {
       return camera.recording ? Value(camera.recording->bytes) : std::nullopt;
     }},
    {"unrecorded_frames", "wz_camera_unrecorded_frames_total", "Frames that the disk did not take.",
     [](const CameraStatus& camera) {
       return camera.recording ? Value(camera.recording->dropped_frames) : std::nullopt;
     }},
    // JSON has these as booleans or as text.
    {nullptr, "wz_camera_up", "Whether it has sent a frame in the last three seconds.",
     [](const CameraStatus& camera) -> Value { return camera.up; }},
    {nullptr, "wz_camera_motion", "Whether something moved in the last second.",
     [](const CameraStatus& camera) -> Value { return in_motion(camera); }},
    {nullptr, "wz_camera_encoding", "Whether its H.264 encoder runs.",
     [](const CameraStatus& camera) -> Value { return camera.view.encoding; }},
    {nullptr, "wz_camera_encoder_failed", "Whether its H.264 encoder has failed.",
     [](const CameraStatus& camera) -> Value { return !camera.view.encoder_error.empty(); }},
    {nullptr, "wz_camera_recording", "Whether its frames are going to a file.",
     [](const CameraStatus& camera) {
       return when(camera.recording.has_value(), is_recording(camera));
     }},
    {nullptr, "wz_camera_recording_failed", "Whether the disk is full, or fails in another way.",
     [](const CameraStatus& camera) {
       return camera.recording ? Value(!camera.recording->error.empty()) : std::nullopt;
     }},
};

}  // namespace

std::span<const Figure<SiteStatus>> site_figures() { return kSite; }
std::span<const Figure<RigStatus>> rig_figures() { return kRig; }
std::span<const Figure<CameraStatus>> camera_figures() { return kCamera; }

bool in_motion(const CameraStatus& camera) {
  return camera.view.last_motion && now() - camera.view.last_motion->time < kMotionLasts;
}

bool is_recording(const CameraStatus& camera) {
  return camera.recording && !camera.recording->file.empty() && camera.recording->error.empty();
}

}  // namespace wz::server
