#include "server/rig.h"

namespace wz::server {
namespace {

constexpr Duration kRestBeforeRestart = 1s;

void play_or_throw(const Pipeline& pipeline, GstState state) {
  if (gst_element_set_state(pipeline.get(), state) != GST_STATE_CHANGE_FAILURE) return;
  const auto bus = adopt(gst_element_get_bus(pipeline.get()));
  const auto cause = adopt(gst_bus_pop_filtered(bus.get(), GST_MESSAGE_ERROR));
  throw Error(cause ? text_of(cause.get()) : "the pipeline does not start");
}

}  // namespace

Rig::Rig(RigConfig config) : config_(std::move(config)) {
  if (config_.archive) {
    config_.record_origin.blame(
        [&] { archive_.emplace(*config_.archive, static_cast<int>(config_.cameras.size())); });
  }
  for (const CameraConfig& camera : config_.cameras)
    cameras_.emplace_back(config_, camera, archive_ ? &*archive_ : nullptr);
  config_.ports_origin.blame([&] { start(); });
  ticker_ = every(250ms, [this] { tick(); });
}

// No text of the user's stands in it. A lone decoder has the name that a rig's first one has.
std::string Rig::launch_line() const {
  const bool joint = cameras_.size() > 1;
  std::string line = text("%s latency=%d stats-interval=0",
                          joint ? "wzrigdec name=rig" : "wzdec name=camera_0", config_.latency_ms);
  for (size_t place = 0; place < cameras_.size(); ++place) {
    line += text(" wzrtpsrc name=receiver_%zu port=%d ! ", place, cameras_[place].port());
    line += joint ? text("rig.sink_%zu rig.src_%zu", place, place) : "camera_0. camera_0.";
    line += text(" ! queue ! appsink name=view_%zu enable-last-sample=false", place);
  }
  return line;
}

void Rig::start() {
  Pipeline pipeline = parse_pipeline(launch_line());
  const auto part = [&](const char* kind, size_t place) {
    return element_of(pipeline, text("%s_%zu", kind, place));
  };
  for (size_t place = 0; place < cameras_.size(); ++place) {
    g_object_set(part("receiver", place).get(), "address", config_.listen.c_str(), "key-file",
                 config_.key_file.c_str(), "require-live", gboolean{config_.require_live}, nullptr);
  }
  play_or_throw(pipeline, GST_STATE_READY);
  for (size_t place = 0; place < cameras_.size(); ++place)
    cameras_[place].attach(part("receiver", place), part("camera", place),
                           part("view", place).get());
  play_or_throw(pipeline, GST_STATE_PLAYING);
  pipeline_ = std::move(pipeline);
  bus_watch_ = watch_bus(pipeline_, [this](GstMessage* message) { handle(message); });
  error_.clear();
}

void Rig::stop(const std::string& error) {
  if (std::exchange(error_, error) != error)
    log(config_.name + ": the decoder has stopped, and will start again: " + error);
  bus_watch_.reset();
  pipeline_.reset();
  restart_due_ = now() + kRestBeforeRestart;
}

void Rig::tick() {
  for (Camera& camera : cameras_) camera.tick();
  if (pipeline_ || now() < restart_due_) return;
  try {
    start();
  } catch (const Error& error) {
    stop(error.what());
  }
}

// wzrigdec speaks of pads. The user knows them by the cameras' names.
std::string Rig::with_camera_names(std::string message) const {
  constexpr std::string_view kPad = "sink_";
  for (size_t at = 0; (at = message.find(kPad, at)) != std::string::npos;) {
    const auto place = static_cast<size_t>(message[at + kPad.size()] - '0');
    const std::string name = place < cameras_.size() ? text("port %d (%s)", cameras_[place].port(),
                                                            cameras_[place].name().c_str())
                                                     : message.substr(at, kPad.size() + 1);
    message.replace(at, kPad.size() + 1, name);
    at += name.size();
  }
  return message;
}

void Rig::handle(GstMessage* message) {
  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) return stop(text_of(message));
  const bool warning = GST_MESSAGE_TYPE(message) == GST_MESSAGE_WARNING;
  if (!warning && GST_MESSAGE_TYPE(message) != GST_MESSAGE_INFO) return;
  for (Camera& camera : cameras_) {
    if (camera.owns(GST_MESSAGE_SRC(message))) return camera.report(text_of(message), warning);
  }
  log(config_.name + ": " + with_camera_names(text_of(message)));
}

}  // namespace wz::server
