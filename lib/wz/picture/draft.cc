#include "wz/picture/draft.h"

#include <algorithm>
#include <atomic>
#include <utility>
#include <vector>

#include "wz/picture/macroblock.h"

namespace wz {

// They are freed with the last picture of their family.
class SpareSheets {
 public:
  SpareSheets() { sheets_.reserve(kMost); }

  // The one that was released last has the least to catch up with.
  std::unique_ptr<Sheet> take() {
    const std::lock_guard lock(mutex_);
    if (sheets_.empty()) return nullptr;
    std::unique_ptr<Sheet> sheet = std::move(sheets_.back());
    sheets_.pop_back();
    return sheet;
  }

  void put(std::unique_ptr<Sheet> sheet) {
    const std::lock_guard lock(mutex_);
    if (sheets_.size() == kMost) sheets_.erase(sheets_.begin());
    sheets_.push_back(std::move(sheet));
  }

 private:
  // Pictures are released one by one, and a whole group's are needed at once.
  static constexpr size_t kMost = 10;

  std::mutex mutex_;
  std::vector<std::unique_ptr<Sheet>> sheets_;
};

namespace {

uint64_t new_stamp() {
  static std::atomic<uint64_t> last = 0;
  return ++last;
}

Size macroblocks_of(const Picture& picture) { return picture.size().in_units_of(kMacroblockSize); }

Grid<uint8_t> unequal(const Stamps& a, const Stamps& b) {
  Grid<uint8_t> macroblocks(a.size());
  for (int y = 0; y < a.height(); ++y) {
    std::transform(a.row(y), a.row(y) + a.width(), b.row(y), macroblocks.row(y),
                   [](uint64_t own, uint64_t other) { return (own != other) | (own == 0); });
  }
  return macroblocks;
}

std::unique_ptr<Sheet> sheet_beside(const Picture& relative) {
  auto family =
      relative.sheet() != nullptr ? relative.sheet()->family : std::make_shared<SpareSheets>();
  std::unique_ptr<Sheet> sheet = family->take();
  if (!sheet) sheet = std::make_unique<Sheet>(relative.size());
  sheet->family = std::move(family);
  return sheet;
}

void extend_edges(const Grid<uint8_t>& macroblocks, int side, Plane& plane) {
  constexpr int kMargin = Plane::kMargin;
  const int width = plane.width();
  for (int y = 0; y < macroblocks.height(); ++y) {
    for (int row = y * side; macroblocks(0, y) != 0 && row < (y + 1) * side; ++row)
      std::fill_n(plane.at(-kMargin, row), kMargin, *plane.at(0, row));
    if (macroblocks(macroblocks.width() - 1, y) == 0) continue;
    for (int row = y * side; row < (y + 1) * side; ++row)
      std::fill_n(plane.at(width, row), kMargin, *plane.at(width - 1, row));
  }
  for (const int outward : {-1, 1}) {
    const int row = outward < 0 ? 0 : plane.height() - 1;
    for_each_run(macroblocks, row / side, [&](int first, int end) {
      const int left = first == 0 ? -kMargin : first * side;
      const int right = end * side == width ? width + kMargin : end * side;
      for (int i = 1; i <= kMargin; ++i)
        std::copy_n(plane.at(left, row), right - left, plane.at(left, row + outward * i));
    });
  }
}

}  // namespace

Grid<uint8_t> catch_up(const Picture& picture, Stamps& held) {
  const Size size = macroblocks_of(picture);
  if (picture.sheet() == nullptr) {
    held = Stamps(size);
    return Grid<uint8_t>(size, 1);
  }
  const Stamps& stamps = picture.sheet()->stamps;
  Grid<uint8_t> stale = held.size() == size ? unequal(stamps, held) : Grid<uint8_t>(size, 1);
  held = stamps;
  return stale;
}

Grid<uint8_t> possibly_differing(const Picture& a, const Picture& b) {
  return a.sheet() != nullptr && b.sheet() != nullptr
             ? unequal(a.sheet()->stamps, b.sheet()->stamps)
             : Grid<uint8_t>(macroblocks_of(a), 1);
}

Sheet::Sheet(Size size) : picture(size) { picture.home_.sheet = this; }

Draft::Draft(Size visible)
    : sheet_(std::make_unique<Sheet>(visible)), rewritten_(macroblocks_of(picture()), 1) {
  sheet_->stamps = Stamps(rewritten_.size(), new_stamp());
  sheet_->family = std::make_shared<SpareSheets>();
}

Draft::Draft(const Picture& source)
    : sheet_(sheet_beside(source)), rewritten_(catch_up(source, sheet_->stamps)) {
  copy_macroblocks(source, bridged(rewritten_), picture());
  if (source.sheet() == nullptr) mark_changed(rewritten_);
}

Draft::Draft(const Picture& first, const Picture& second)
    : sheet_(sheet_beside(second)), rewritten_(catch_up(second, sheet_->stamps)) {
  mark_changed(possibly_differing(first, second));
  const Grid<uint8_t> averaged = bridged(rewritten_);
  for_each_busy_row(averaged, [&](int y) {
    for_each_line(averaged, y, [&](int p, int left, int line, int length) {
      const uint8_t* __restrict a = first[p].at(left, line);
      const uint8_t* __restrict b = second[p].at(left, line);
      uint8_t* __restrict mean = picture()[p].at(left, line);
      for (int i = 0; i < length; ++i) mean[i] = static_cast<uint8_t>((a[i] + b[i] + 1) >> 1);
    });
  });
}

void Draft::mark_changed(const Grid<uint8_t>& macroblocks) {
  const uint64_t stamp = new_stamp();
  for (int y = 0; y < macroblocks.height(); ++y) {
    for_each_run(macroblocks, y, [&](int first, int end) {
      std::fill(sheet_->stamps.row(y) + first, sheet_->stamps.row(y) + end, stamp);
      std::fill(rewritten_.row(y) + first, rewritten_.row(y) + end, 1);
    });
  }
}

std::shared_ptr<const Picture> Draft::finish() && {
  // A filter may have extended the edges a little beyond the macroblocks that it changed.
  const Grid<uint8_t> unextended = widened(rewritten_, {1, 1});
  for (int p = 0; p < kPlanes; ++p)
    extend_edges(unextended, kMacroblockSize / subsampling(p), picture()[p]);
  const std::shared_ptr<Sheet> shared(sheet_.release(), [](Sheet* released) {
    std::unique_ptr<Sheet> sheet(released);
    const std::shared_ptr<SpareSheets> family = std::move(sheet->family);
    family->put(std::move(sheet));
  });
  return {shared, &shared->picture};
}

}  // namespace wz
