// What the server's file says.
#pragma once

#include "server/config/key_file.h"
#include "server/net/access.h"
#include "server/record/archive.h"

namespace wz::server {

struct CameraConfig {
  std::string name;
  int port = 0;  ///< With 0, any that is free.
};

struct RigConfig {
  std::string name;
  std::vector<CameraConfig> cameras;  ///< From left to right.
  std::string listen = "127.0.0.1";
  std::string key_file;
  bool require_live = false;
  int latency_ms = 0;
  EncoderSettings encoder;
  std::optional<ArchiveSettings> archive;
  Origin ports_origin;
  Origin record_origin;
};

struct PortConfig {
  std::optional<int> port;  ///< Nothing if it is off.
  std::optional<Origin> origin;
};

struct Config {
  Access access;
  PortConfig http{8080, {}};
  PortConfig rtsp{8554, {}};
  std::vector<RigConfig> rigs;
};

/// Also reads the files that it names, and tries its encoders. Throws an Error that names the line.
Config read_config(const std::string& path);

/// The settings as they were understood, with the defaults filled in.
std::string describe(const Config& config);

}  // namespace wz::server
