#include "wz/transport/decoder_ids.h"

#include <algorithm>
#include <array>
#include <mutex>
#include <utility>

#include "wz/protocol/feedback.h"

namespace wz {
namespace {

constexpr size_t kIdsOfKind = 128;
// Twice as many as an encoder serves.
constexpr size_t kMostRemembered = 8;

}  // namespace

DecoderId::DecoderId(Kind kind) {
  static std::mutex mutex;
  static std::array<std::weak_ptr<const uint8_t>, 2 * kIdsOfKind> holders;
  const std::lock_guard lock(mutex);
  const auto own = std::span(holders).subspan(kind == Kind::kLocal ? 0 : kIdsOfKind, kIdsOfKind);
  auto& least_used = *std::ranges::min_element(
      own, {}, [](const std::weak_ptr<const uint8_t>& holder) { return holder.use_count(); });
  id_ = least_used.lock();
  if (!id_) least_used = id_ = std::make_shared<const uint8_t>(&least_used - holders.data());
}

uint8_t RemoteDecoders::id_of(uint32_t receiver, uint8_t own_id) {
  auto known = std::ranges::find_if(decoders_, [&](const Decoder& decoder) {
    return decoder.receiver == receiver && decoder.own_id == own_id;
  });
  // A new receiver is usually the old one restarted. It inherits the id, or the encoder would keep
  // frames for a decoder that is gone. If the old one speaks again, it gets another.
  if (known == decoders_.end() && std::ranges::count(replaced_, receiver) == 0) {
    known = std::ranges::find(decoders_, own_id, &Decoder::own_id);
    if (known != decoders_.end()) {
      if (replaced_.size() == kMostRemembered) replaced_.erase(replaced_.begin());
      replaced_.push_back(std::exchange(known->receiver, receiver));
    }
  }
  if (known != decoders_.end()) {
    std::rotate(known, std::next(known), decoders_.end());
  } else {
    if (decoders_.size() == kMostRemembered) decoders_.erase(decoders_.begin());
    decoders_.push_back({receiver, own_id, DecoderId(DecoderId::Kind::kRemote)});
  }
  return decoders_.back().id.get();
}

Messages RemoteDecoders::rename(ByteSpan message, uint32_t receiver) {
  std::optional<Feedback> feedback = parse_feedback(message);
  if (!feedback) return {copy_of(message)};
  feedback->report.decoder = id_of(receiver, feedback->report.decoder);
  return to_messages(*feedback);
}

}  // namespace wz
