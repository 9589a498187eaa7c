// The health of the whole site at one moment, as JSON and as Prometheus's text.
#pragma once

#include "server/camera.h"

namespace wz::server {

struct RigStatus {
  std::string name;
  std::string listen;
  std::string error;
  std::optional<ArchiveState> archive;
  std::vector<CameraStatus> cameras;
};

struct SiteStatus {
  Time started{};
  double cpu_seconds = 0;
  double load = 0;  ///< The share of all cores that the process has lately used.
  int http_connections = 0;
  int rtsp_connections = 0;
  int rtsp_sessions = 0;
  std::optional<int> rtsp_port;
  std::vector<RigStatus> rigs;
};

std::string to_json(const SiteStatus& site);
std::string to_metrics(const SiteStatus& site);

}  // namespace wz::server
