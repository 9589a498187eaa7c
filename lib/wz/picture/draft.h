// Makes a picture from others at the cost of the macroblocks that differ.
#pragma once

#include <array>
#include <memory>
#include <mutex>

#include "wz/picture/picture.h"

namespace wz {

/// For each macroblock, the draft that last changed it, or 0 if that is not known. Where two
/// pictures have the same stamp, they have the same samples.
using Stamps = Grid<uint64_t>;

/// The macroblocks in which something made from a picture with the stamps `held` may be out of date
/// for `picture`. `held` then becomes the stamps of `picture`. It starts empty.
[[nodiscard]] Grid<uint8_t> catch_up(const Picture& picture, Stamps& held);

/// The macroblocks in which two pictures of one size are not known to be equal.
[[nodiscard]] Grid<uint8_t> possibly_differing(const Picture& a, const Picture& b);

class SpareSheets;

/// A picture's memory, with what is known of its contents.
struct Sheet {
  explicit Sheet(Size size);

  Picture picture;
  Stamps stamps;
  std::shared_ptr<SpareSheets>
      family;  ///< It joins them when it is released, and this is then null.

  /// Its luma at the reduced sizes, as Pyramid last brought that up to date.
  struct Reduced {
    std::mutex mutex;
    std::array<Plane, 3> levels;
    Stamps stamps;
  };
  mutable Reduced reduced;
};

/// A picture that is released keeps its samples, and the next draft from any of its relatives
/// starts from those. So in a still scene, next to nothing is copied.
class Draft {
 public:
  /// The first of a new family. Its samples are unset, and all count as changed.
  explicit Draft(Size visible);
  /// A copy.
  explicit Draft(const Picture& source);
  /// The rounded mean of two pictures of one size.
  Draft(const Picture& first, const Picture& second);

  /// Its edges are not extended yet.
  [[nodiscard]] Picture& picture() { return sheet_->picture; }
  /// Must be told of every macroblock that is written to, before or after.
  void mark_changed(const Grid<uint8_t>& macroblocks);
  /// With its edges extended.
  [[nodiscard]] std::shared_ptr<const Picture> finish() &&;

 private:
  std::unique_ptr<Sheet> sheet_;
  Grid<uint8_t> rewritten_;  // Where the margins are out of date.
};

}  // namespace wz
