// A camera's newest picture as JPEG.
#pragma once

#include <libsoup/soup.h>

#include <future>

#include "server/camera.h"

namespace wz::server {

/// It codes one picture at a time, off the main loop. All who ask meanwhile get that one.
class Snapshots {
 public:
  explicit Snapshots(Camera& camera) : camera_(camera) {}

  void answer(SoupServerMessage* message);

 private:
  void advance();
  void answer_all(guint status, const char* type, std::string_view body);

  Camera& camera_;
  std::vector<Ref<SoupServerMessage>> waiting_;
  std::future<Blob> jpeg_;
  Source poll_;
};

}  // namespace wz::server
