// One rig's pipeline, from its UDP ports to its cameras' views.
#pragma once

#include "server/camera.h"

namespace wz::server {

/// Rigs share nothing. One whose pipeline fails builds it anew, and its views keep their clients.
class Rig {
 public:
  /// Opens the ports and starts. Throws an Error that names a line of the file.
  explicit Rig(RigConfig config);
  Rig(const Rig&) = delete;
  Rig& operator=(const Rig&) = delete;

  [[nodiscard]] const RigConfig& config() const { return config_; }
  [[nodiscard]] std::deque<Camera>& cameras() { return cameras_; }
  [[nodiscard]] const std::optional<Archive>& archive() const { return archive_; }
  /// Why the pipeline does not run, if it does not.
  [[nodiscard]] const std::string& error() const { return error_; }

 private:
  [[nodiscard]] std::string launch_line() const;
  void start();
  void stop(const std::string& error);
  void tick();
  void handle(GstMessage* message);
  [[nodiscard]] std::string with_camera_names(std::string message) const;

  const RigConfig config_;
  std::optional<Archive> archive_;
  std::deque<Camera> cameras_;
  Pipeline pipeline_;
  Source bus_watch_;
  Source ticker_;
  std::string error_;
  Time restart_due_{};
};

}  // namespace wz::server
