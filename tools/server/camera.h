// One camera of the site: its view, its recorder, and what is known of its health.
#pragma once

#include <array>

#include "server/config/config.h"

namespace wz::server {

/// The values of the decoder's `show`. The first is the true picture.
inline constexpr std::array<std::string_view, 5> kShows = {"decoded", "side-info", "confidence",
                                                           "sources", "blocks"};

/// Over the last few seconds.
struct Rates {
  double frames = 0;
  double link_kbps = 0;
  double feedback_kbps = 0;
  double h264_kbps = 0;
  double degraded_share = 0;
  double lean_share = 0;
  double loss = 0;
};

struct CameraStatus {
  std::string name;
  int port = 0;
  bool up = false;
  Time since{};  ///< When `up` last changed, or else when the server started.
  ViewState view;
  Rates rates;
  Ref<GstStructure> totals;  ///< The `stats` of its receiver and its decoder. Never null.
  std::string_view show;
  std::string warning;  ///< The latest from its elements, while that may still hold.
  std::optional<RecorderState> recording;

  /// Nothing if there is no such field.
  [[nodiscard]] std::optional<double> total(const char* field) const;
};

/// All of it belongs to the main loop, except the view.
class Camera {
 public:
  Camera(const RigConfig& rig, CameraConfig config, Archive* archive);

  [[nodiscard]] const std::string& name() const { return config_.name; }
  [[nodiscard]] int port() const { return config_.port; }
  [[nodiscard]] View& view() { return view_; }

  /// Takes the elements of a pipeline that has opened its ports.
  void attach(Ref<GstElement> receiver, Ref<GstElement> decoder, GstElement* appsink);
  [[nodiscard]] bool owns(GstObject* element) const;
  /// Logs what one of its elements says. An info ends the last warning.
  void report(const std::string& notice, bool is_warning);
  /// Call it a few times a second.
  void tick();
  void stop_recording() { recorder_.reset(); }

  /// The decoder gives a diagnostic picture in place of the true one. So this returns false while
  /// the view is recorded or served over RTSP, and a show ends when it is, or unless it is renewed.
  bool show(std::string_view kind);

  [[nodiscard]] CameraStatus status() const;

 private:
  struct Reading {
    Time time;
    CameraStatus status;
  };

  [[nodiscard]] CameraStatus read() const;
  void update_rates();

  CameraConfig config_;
  View view_;
  std::optional<Recorder> recorder_;
  Ref<GstElement> receiver_;
  Ref<GstElement> decoder_;
  Ref<GstPad> output_;
  const Time started_ = now();
  bool was_up_ = false;
  std::deque<Reading> readings_;
  Rates rates_;
  std::string_view show_ = kShows.front();
  Time show_ends_{};
  std::string warning_;
  Time warned_{};
};

}  // namespace wz::server
