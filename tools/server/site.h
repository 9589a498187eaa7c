// All that one file describes: the rigs, and the servers in front of them.
#pragma once

#include "rtsp/server.h"
#include "server/http/http_server.h"
#include "server/http/routes.h"
#include "server/rig.h"

namespace wz::server {

/// It runs in the main loop, and must last until the process ends.
class Site {
 public:
  /// Throws Error.
  explicit Site(const Config& config);

  /// Prints where cameras are heard, and last where people can watch.
  void announce();
  /// Finishes all files.
  void stop_recording();

 private:
  [[nodiscard]] std::vector<Camera*> cameras();
  [[nodiscard]] SiteStatus status();
  void measure_load();

  Access access_;
  const Time started_ = now();
  std::deque<Rig> rigs_;
  std::optional<Routes> routes_;
  std::optional<HttpServer> http_;
  std::optional<RtspServer> rtsp_;
  Time measured_ = now();
  double cpu_seconds_ = 0;
  double load_ = 0;
  Source load_meter_;
};

}  // namespace wz::server
