// The numbers that both /api/status and /metrics give. Each is declared once, here.
#pragma once

#include <span>

#include "server/status.h"

namespace wz::server {

template <class Subject>
struct Figure {
  const char* key;     ///< In JSON, or null.
  const char* metric;  ///< Or null. It is a counter if it ends in _total.
  const char* help;
  /// Nothing where it does not apply, or is not known yet.
  std::optional<double> (*of)(const Subject&);
};

std::span<const Figure<SiteStatus>> site_figures();
std::span<const Figure<RigStatus>> rig_figures();
std::span<const Figure<CameraStatus>> camera_figures();

/// Whether the decoder has just seen something move.
bool in_motion(const CameraStatus& camera);
/// Whether frames are going to a file.
bool is_recording(const CameraStatus& camera);

}  // namespace wz::server
