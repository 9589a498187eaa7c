#include "server/camera.h"

#include <algorithm>

#include "common/report.h"

namespace wz::server {
namespace {

constexpr Duration kRateWindow = 2500ms;
constexpr Duration kShowLasts = 30s;
// Beyond the decoder's latency, this covers the queue after it and the view's rounding of times.
constexpr Duration kShowMargin = 500ms;
constexpr Duration kWarningLasts = 1min;

}  // namespace

std::optional<double> CameraStatus::total(const char* field) const {
  guint64 count = 0;
  gdouble figure = 0;
  if (gst_structure_get_uint64(totals.get(), field, &count)) return static_cast<double>(count);
  if (gst_structure_get_double(totals.get(), field, &figure)) return figure;
  return std::nullopt;
}

Camera::Camera(const RigConfig& rig, CameraConfig config, Archive* archive)
    : config_(std::move(config)), view_(rig.name + '/' + name(), rig.encoder) {
  if (archive != nullptr) recorder_.emplace(view_, archive->settings_for(name()));
}

void Camera::attach(Ref<GstElement> receiver, Ref<GstElement> decoder, GstElement* appsink) {
  show(kShows.front());
  receiver_ = std::move(receiver);
  decoder_ = std::move(decoder);
  output_.reset(gst_element_get_static_pad(appsink, "sink"));
  view_.take_from(appsink);
  g_object_get(receiver_.get(), "port", &config_.port, nullptr);
  readings_.clear();
}

bool Camera::owns(GstObject* element) const {
  return receiver_ && (gst_object_has_as_ancestor(element, GST_OBJECT(receiver_.get())) ||
                       gst_object_has_as_ancestor(element, GST_OBJECT(decoder_.get())));
}

void Camera::report(const std::string& notice, bool is_warning) {
  log(view_.name() + ": " + notice);
  warning_ = is_warning ? notice : "";
  warned_ = now();
}

bool Camera::show(std::string_view kind) {
  const bool diagnostic = kind != kShows.front();
  if (diagnostic && view_.needs_decoded_pictures()) return false;
  show_ends_ = now() + kShowLasts;
  if (kind == show_) return true;
  show_ = *std::ranges::find(kShows, kind);
  const Duration under_way(static_cast<int64_t>(read().total("latency").value_or(0)));
  view_.set_diagnostic_until(diagnostic ? Time::max() : now() + under_way + kShowMargin);
  gst_util_set_object_arg(G_OBJECT(decoder_.get()), "show", std::string(kind).c_str());
  return true;
}

CameraStatus Camera::read() const {
  CameraStatus status;
  status.name = name();
  status.port = port();
  status.view = view_.state();
  status.up = status.view.up();
  status.since = status.up ? status.view.up_since : status.view.last_picture.value_or(started_);
  status.totals = gst::query_stats(output_.get());
  // Only the receiver's bin knows of the packets that the key rejects.
  GstStructure* traffic = nullptr;
  g_object_get(receiver_.get(), "stats", &traffic, nullptr);
  if (traffic != nullptr) gst::copy_fields(adopt(traffic).get(), status.totals.get());
  return status;
}

CameraStatus Camera::status() const {
  CameraStatus status = read();
  if (status.up) status.rates = rates_;
  status.show = show_;
  if (!status.up || now() - warned_ < kWarningLasts) status.warning = warning_;
  if (recorder_) status.recording = recorder_->state();
  return status;
}

void Camera::update_rates() {
  const auto& [first_time, first] = readings_.front();
  const auto& [last_time, last] = readings_.back();
  const double elapsed = seconds(last_time - first_time);
  if (elapsed <= 0) return;
  const auto rise = [&first = first, &last = last](const char* field) {
    return std::max(0., last.total(field).value_or(0) - first.total(field).value_or(0));
  };
  const auto share = [](double part, double whole) {
    return std::min(1., part / std::max(whole, 1.));
  };
  const auto kbps = [&](double bytes) { return bytes / 125 / elapsed; };
  const auto frames = static_cast<double>(last.view.pictures - first.view.pictures);
  rates_ = {
      .frames = frames / elapsed,
      .link_kbps = kbps(rise("bytes")),
      .feedback_kbps = kbps(rise("feedback-bytes")),
      .h264_kbps = kbps(static_cast<double>(last.view.coded_bytes - first.view.coded_bytes)),
      .degraded_share = share(rise("degraded-frames") + rise("concealed-frames"), frames),
      .lean_share = share(rise("lean-frames"), rise("wz-frames")),
      .loss = share(rise("lost-packets"), rise("lost-packets") + rise("packets")),
  };
}

void Camera::tick() {
  CameraStatus status = read();
  if (std::exchange(was_up_, status.up) != status.up) {
    log(view_.name() + (status.up ? text(": up, %dx%d", status.view.width, status.view.height)
                                  : text(": down, no picture from UDP port %d", port())));
    if (status.up) warning_.clear();
    readings_.clear();
  }
  readings_.push_back({now(), std::move(status)});
  while (now() - readings_.front().time > kRateWindow && readings_.size() > 2)
    readings_.pop_front();
  update_rates();
  if (now() > show_ends_ || view_.needs_decoded_pictures()) show(kShows.front());
}

}  // namespace wz::server
