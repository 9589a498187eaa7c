#include "wz/encoder/scan/block_scanner.h"

#include <algorithm>
#include <utility>

namespace wz {
namespace {

constexpr int kStripHeight = 2 * kBlockSize;
// So many blocks are passed over at once, if none of them has changed.
constexpr size_t kRun = 8;

RawFrame strip_of(RawFrame frame, int top) {
  frame.size.height = std::min(kStripHeight, frame.size.height - top);
  for (int p = 0; p < kPlanes; ++p) {
    const int row = frame.layout == PixelLayout::kY42b ? top : top / subsampling(p);
    if (frame.data[p] != nullptr) frame.data[p] = frame.row(p, row);
  }
  return frame;
}

}  // namespace

SparseFrame BlockScanner::scan(const RawFrame& frame, const ScanRequest& request) {
  if (const Size strip{request.memory.size().width, kStripHeight}; strip_.size() != strip)
    strip_ = Picture(strip);
  begin(request);
  for (int top = 0; top < frame.size.height; top += kStripHeight) {
    import_frame(strip_of(frame, top), strip_);
    scan_strip(strip_, 0, top / kStripHeight, request);
  }
  return finish();
}

SparseFrame BlockScanner::scan(const Picture& picture, const ScanRequest& request) {
  begin(request);
  for (int y = 0; y < picture.size().height / kStripHeight; ++y) scan_strip(picture, y, y, request);
  return finish();
}

void BlockScanner::begin(const ScanRequest& request) {
  changes_.resize(round_up<size_t>(request.memory.size().width / kBlockSize, kRun));
  columns_.resize(changes_.size());
  store_.reserve(2 * usual_count_);
  changed_[0].reserve(usual_count_);
}

void BlockScanner::scan_strip(const Picture& frame, int own_y, int y, const ScanRequest& request) {
  const Picture* clean = nullptr;
  if (request.denoiser != nullptr) {
    request.denoiser->add_strip(frame, own_y, y);
    clean = request.denoiser->picture();
  }
  const Picture& picture = clean != nullptr ? *clean : frame;
  if (clean != nullptr) own_y = y;
  for (const int half : {0, 1})
    scan_row(picture[0], 2 * own_y + half, {0, 0, static_cast<uint16_t>(2 * y + half)}, request);
  for (const uint8_t p : {1, 2})
    scan_row(picture[p], own_y, {p, 0, static_cast<uint16_t>(y)}, request);
}

void BlockScanner::scan_row(const Plane& plane, int own_y, BlockAddress first,
                            const ScanRequest& request) {
  const Plane& memory = request.memory[first.plane];
  const BlockRow row{plane.at(0, own_y * kBlockSize), plane.stride()};
  const auto changes = std::span(changes_).first(memory.width() / kBlockSize);
  compare_blocks(row, {memory.at(0, first.y * kBlockSize), memory.stride()}, changes);
  if (request.cost != nullptr && first.plane == 0) {
    for (const BlockChange& change : changes) request.cost->add(change.energy);
  }
  const uint32_t limit = request.limits[first.plane == 0 ? 0 : 1];
  // Which blocks have changed is hard to foresee, so they are listed without a branch on each.
  size_t count = 0;
  uint16_t* const columns = columns_.data();
  for (size_t run = 0; run < changes.size(); run += kRun) {
    uint32_t any = 0;
    for (size_t x = run; x < run + kRun; ++x) any |= changes_[x].salience >= limit ? 1 : 0;
    for (size_t x = run; any != 0 && x < std::min(run + kRun, changes.size()); ++x) {
      columns[count] = static_cast<uint16_t>(x);
      count += changes[x].salience >= limit ? 1 : 0;
    }
  }
  auto slot = static_cast<uint32_t>(store_.size());
  store_.resize(slot + count);
  BlockSamples* const store = store_.data();
  MeasuredBlocks& changed = changed_[first.plane];
  for (const uint16_t x : std::span(columns, count)) {
    read_block(row.samples + ptrdiff_t{x} * kBlockSize, row.stride, store[slot]);
    changed.push_back({{first.plane, x, first.y}, 0, Intra::kNo, slot++, changes[x]});
  }
}

SparseFrame BlockScanner::finish() {
  SparseFrame sparse{std::exchange(changed_[0], {}), std::exchange(store_, {})};
  usual_count_ = std::max(sparse.store.size(), usual_count_ - usual_count_ / 16);
  for (MeasuredBlocks& blocks : std::span(changed_).subspan(1)) {
    sparse.changed.insert(sparse.changed.end(), blocks.begin(), blocks.end());
    blocks.clear();
  }
  return sparse;
}

}  // namespace wz
