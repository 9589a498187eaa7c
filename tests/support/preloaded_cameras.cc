// Gives emulated cameras to any program that has this library in LD_PRELOAD.
//
// WZ_CAMERAS names a folder. Each link in it to a character device becomes a VGA camera, which
// repeats the frames in the files LINK.0, LINK.1 and so on. Those are YUY2, RGB or JPEG.
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <list>

#include "support/emulated_camera.h"

namespace wz::test {
namespace {

constexpr Size kVga{640, 480};

EmulatedCamera::Model model_of(const std::string& link) {
  EmulatedCamera::Model model{.format = V4L2_PIX_FMT_MJPEG, .size = kVga, .most_buffers = 4};
  while (true) {
    const std::string path = link + "." + std::to_string(model.frames.size());
    if (!std::filesystem::exists(path)) break;
    Bytes& frame = model.frames.emplace_back(std::filesystem::file_size(path));
    std::ifstream(path, std::ios::binary)
        .read(reinterpret_cast<char*>(frame.data()), std::ssize(frame));
  }
  if (std::ssize(model.frames.at(0)) == ptrdiff_t{2} * kVga.area()) {
    model.format = V4L2_PIX_FMT_YUYV;
    model.stride = 2 * kVga.width;
  } else if (std::ssize(model.frames.at(0)) == ptrdiff_t{3} * kVga.area()) {
    model.format = V4L2_PIX_FMT_RGB24;
    model.stride = 3 * kVga.width;
  }
  return model;
}

std::list<EmulatedCamera> plug_in_all() {
  std::list<EmulatedCamera> cameras;
  // NOLINTNEXTLINE(concurrency-mt-unsafe): this runs before main().
  const char* folder = std::getenv("WZ_CAMERAS");
  if (folder == nullptr) return cameras;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    if (entry.is_character_file()) cameras.emplace_back(model_of(entry.path()), entry.path());
  }
  return cameras;
}

const std::list<EmulatedCamera> cameras = plug_in_all();

}  // namespace
}  // namespace wz::test
