#include "wz/encoder/jpeg/jpeg_source.h"

#include <utility>

#include "wz/encoder/jpeg/inverse_dct.h"
#include "wz/encoder/jpeg/jpeg_reader.h"
#include "wz/protocol/limits.h"

namespace wz {
namespace {

constexpr ScanLimits kAnyChange = {1, 1};

}  // namespace

bool JpegSource::open(ByteSpan bytes) {
  pending_ = false;
  memory_.changed.clear();
  jpeg::JpegReader reader(bytes);
  const std::optional<Size> size = reader.read_headers();
  if (!size) return fail(reader.fault());
  if (!size_supported(*size)) {
    return fail("Unsupported size " + std::to_string(size->width) + "x" +
                std::to_string(size->height));
  }
  const std::optional<jpeg::BaselineScan> scan = reader.baseline_scan();
  return scan ? open_baseline(*scan, *size) : decode_whole(reader, *size);
}

bool JpegSource::open_baseline(const jpeg::BaselineScan& scan, Size size) {
  if (!scan_.open(scan)) return fail("Invalid Huffman table, or a restart marker is missing");
  const bool starts_anew = size != size_ || scan.layout != layout_;
  if (starts_anew) {
    if (std::exchange(size_, size) != size) picture_ = Picture(size);
    layout_ = scan.layout;
    const size_t blocks = layout_.mcus.area() * layout_.blocks_per_mcu();
    memory_.blocks = Buffer<jpeg::Coefficients>(blocks);
    memory_.due.assign(blocks, 1);
  }
  const bool follows_damage = !std::exchange(fault_, {}).empty();
  // Only the encoder knows how much change matters, so decoding waits for it. A frame that is in
  // doubt cannot wait, as it could then no longer be dropped.
  pending_ = !starts_anew && !follows_damage && scan_.has_end_marker();
  return pending_ || decode_changes(kAnyChange);
}

bool JpegSource::decode_whole(jpeg::JpegReader& reader, Size size) {
  if (std::exchange(size_, size) != size) picture_ = Picture(size);
  layout_ = {};
  if (!reader.read_picture(picture_)) return fail(reader.fault());
  pad_picture();
  fault_.clear();
  return true;
}

// No sample is written until the whole scan has proved sound.
bool JpegSource::decode_changes(ScanLimits limits) {
  const bool sound = scan_.decode(limits, memory_);
  for (const uint32_t index : memory_.changed) memory_.due[index] = sound ? 0 : 1;
  if (!sound) return fail("The scan is cut short or damaged");
  transform_changed();
  pad_picture();
  return true;
}

void JpegSource::transform_changed() {
  const uint32_t blocks = layout_.blocks_per_mcu();
  const uint32_t width = layout_.mcus.width;
  for (const uint32_t index : memory_.changed) {
    const auto block = static_cast<int>(index % blocks);
    const int p = layout_.plane_of(block);
    const int columns = 2 / subsampling(p);
    const int place = block - layout_.first_block(p);
    const int x = static_cast<int>(index / blocks % width) * columns + place % columns;
    const int y = static_cast<int>(index / blocks / width) * layout_.rows(p) + place / columns;
    const auto height = layout_.is_halved(p) ? jpeg::BlockHeight::kHalf : jpeg::BlockHeight::kFull;
    inverse_dct(memory_.blocks[index], height,
                picture_[p].at(x * kBlockSize, y * static_cast<int>(height)), picture_[p].stride());
  }
}

// Marks the JPEG's blocks that make up one of the picture's.
void JpegSource::mark_due(BlockAddress block) {
  const int columns = 2 / subsampling(block.plane);
  const int rows = layout_.rows(block.plane);
  const int parts = layout_.is_halved(block.plane) ? 2 : 1;
  for (int y = parts * block.y; y < parts * (block.y + 1) && y / rows < layout_.mcus.height; ++y) {
    const int mcu = y / rows * layout_.mcus.width + block.x / columns;
    const int place = y % rows * columns + block.x % columns;
    memory_.due[mcu * layout_.blocks_per_mcu() + layout_.first_block(block.plane) + place] = 1;
  }
}

void JpegSource::pad_picture() {
  for (int p = 0; p < kPlanes; ++p) picture_[p].pad_beyond(size_.in_units_of(subsampling(p)));
}

bool JpegSource::fail(std::string fault) {
  memory_.changed.clear();
  fault_ = std::move(fault);
  return false;
}

SparseFrame JpegSource::read_changes(const ScanRequest& request, BlockScanner& scanner) {
  // The picture may lag behind the camera by as much as the encoder would skip. Any less lets the
  // flicker of the camera's own quantiser through to the transform.
  if (std::exchange(pending_, false))
    decode_changes({std::max(1U, request.limits[0]), std::max(1U, request.limits[1])});
  SparseFrame frame = scanner.scan(picture_, request);
  // These are likely to be coded in the next frame too, and what is coded should not lag at all.
  if (layout_ != jpeg::McuLayout()) {
    for (const MeasuredBlock& block : frame.changed) mark_due(block.address);
  }
  return frame;
}

void JpegSource::read_whole(Picture& picture) {
  if (std::exchange(pending_, false)) decode_changes(kAnyChange);
  import_frame(view_of(picture_, size_), picture);
}

}  // namespace wz
