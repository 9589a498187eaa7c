// A V4L2 device for the stock v4l2src to open. It stands in for the C library's
// open, ioctl, mmap, dup and close, so it needs no kernel module.
#pragma once

#include <linux/videodev2.h>

#include <optional>
#include <string>
#include <vector>

#include "wz/base/types.h"
#include "wz/picture/grid.h"

namespace wz::test {

class EmulatedCamera {
 public:
  struct Model {
    uint32_t format;
    Size size;
    int stride = 0;
    std::optional<int> stated_rate = 30;  ///< Frames a second, if the driver knows.
    int real_rate = 30;
    uint32_t most_buffers = 8;
    std::vector<Bytes> frames = {};  ///< As the driver lays them out. They repeat.
  };

  /// It takes the place of the character device at `path`, as v4l2src will open nothing else.
  explicit EmulatedCamera(Model model, std::string path = "/dev/full");
  ~EmulatedCamera();
  EmulatedCamera(const EmulatedCamera&) = delete;
  EmulatedCamera& operator=(const EmulatedCamera&) = delete;

  [[nodiscard]] const std::string& path() const { return path_; }
  void set_plugged_in(bool plugged_in) const;

 private:
  std::string path_;
};

}  // namespace wz::test
