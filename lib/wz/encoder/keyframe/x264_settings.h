// The choices that a camera makes for x264.
#pragma once

#include <string_view>

namespace wz {

struct X264Settings {
  std::string_view preset = "superfast";
  /// Suits a quick preset to a decoder that restores its pictures: no intra 4x4, finer colour and
  /// less deblocking.
  bool tuned = true;
  int references = 1;         ///< The most that a key frame may use.
  bool reconstructs = false;  ///< Whether it keeps the picture that a decoder will get.
  bool operator==(const X264Settings&) const = default;
};

}  // namespace wz
