// A plane at several sizes, for searches that go from coarse to fine.
#pragma once

#include <array>

#include "wz/picture/picture.h"

namespace wz {

/// A plane at full, half, quarter and eighth size, all with their edges extended.
class Pyramid {
 public:
  static constexpr int kLevels = 4;

  /// `plane` must outlive the pyramid.
  explicit Pyramid(const Plane& plane);
  /// Of its luma. If a Draft made it, the levels are kept with it, and only what has changed is
  /// reduced again.
  explicit Pyramid(const Picture& picture);

  const Plane& operator[](int level) const {
    return level == 0 ? *full_ : (kept_ != nullptr ? *kept_ : own_)[level - 1];
  }

 private:
  using Reduced = std::array<Plane, kLevels - 1>;

  const Plane* full_;
  const Reduced* kept_ = nullptr;
  Reduced own_;
};

}  // namespace wz
