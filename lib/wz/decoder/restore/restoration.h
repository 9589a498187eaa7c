// Brings decoded pictures nearer to the camera's, at no cost to the camera or the link.
#pragma once

#include <cstdint>
#include <memory>

#include "wz/picture/picture.h"

namespace wz {

/// The macroblocks in which any sample of two pictures of one size differs.
Grid<uint8_t> differing_macroblocks(const Picture& a, const Picture& b);

/// Restores a stream's key frames. A macroblock that H.264 skipped stays as it was restored when it
/// was coded, and so by the QP that it really has.
class KeyRestorer {
 public:
  /// With its edges extended.
  [[nodiscard]] std::shared_ptr<const Picture> next(std::shared_ptr<const Picture> decoded, int qp);

 private:
  std::shared_ptr<const Picture> decoded_;
  std::shared_ptr<const Picture> restored_;
};

}  // namespace wz
