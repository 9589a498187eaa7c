#include "wz/encoder/scan/block_scanner.h"

#include <algorithm>
#include <utility>

namespace wz {
namespace {

constexpr int kStripHeight = 2 * kBlockSize;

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
  changes_.resize(request.memory.size().width / kBlockSize);
  store_.reserve(2 * usual_count_);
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
  for (size_t x = 0; x < changes.size(); ++x) {
    if (changes[x].salience < limit) continue;
    changed_[first.plane].push_back({{first.plane, static_cast<uint16_t>(x), first.y},
                                     0,
                                     Intra::kNo,
                                     static_cast<uint32_t>(store_.size()),
                                     changes[x]});
    read_block(row.samples + x * kBlockSize, row.stride, store_.emplace_back());
  }
}

SparseFrame BlockScanner::finish() {
  SparseFrame sparse{{}, std::exchange(store_, {})};
  usual_count_ = std::max(sparse.store.size(), usual_count_ - usual_count_ / 16);
  sparse.changed.reserve(sparse.store.size());
  for (MeasuredBlocks& blocks : changed_) {
    sparse.changed.insert(sparse.changed.end(), blocks.begin(), blocks.end());
    blocks.clear();
  }
  return sparse;
}

}  // namespace wz
