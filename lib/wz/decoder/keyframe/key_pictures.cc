#include "wz/decoder/keyframe/key_pictures.h"

#include <algorithm>
#include <utility>

namespace wz {

void KeyPictures::restart(Size visible) {
  task_.reset();
  ahead_ = {};
  decoder_.emplace(visible);
}

void KeyPictures::begin(ByteSpan h264, bool restored) {
  if (task_) return;
  begun_.assign(h264.begin(), h264.end());
  task_.emplace([this, restored] { ahead_ = decode_now(begun_, restored); });
}

KeyPictures::Pictures KeyPictures::decode(ByteSpan h264, bool restored) {
  if (!task_) return decode_now(h264, restored);
  task_->finish();
  task_.reset();
  Pictures pictures = std::exchange(ahead_, {});
  if (std::ranges::equal(h264, begun_)) return pictures;
  decoder_.reset();
  return {};
}

KeyPictures::Pictures KeyPictures::decode_now(ByteSpan h264, bool restored) {
  if (!decoder_) return {};
  const std::shared_ptr<const Picture> picture = decoder_->decode(h264);
  if (!picture) return {};
  if (!restored) restorer_ = {};
  return {picture, restored ? restorer_.next(picture, decoder_->qp()) : picture};
}

}  // namespace wz
