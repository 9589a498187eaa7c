// The key frames and anchors that close groups, each of which builds on the one before.
#pragma once

#include <optional>

#include "wz/decoder/group.h"
#include "wz/decoder/inbox.h"
#include "wz/decoder/keyframe/concealment.h"
#include "wz/decoder/keyframe/key_pictures.h"

namespace wz {

class ClosingChain {
 public:
  /// Forgets the stream.
  void restart();

  /// Whether the frame goes on from the last one. An anchor can do without the anchors before it,
  /// as the camera repairs what they held.
  [[nodiscard]] bool is_followed_by(const ClosingFrame& frame) const;
  /// The same, with none missing in between.
  [[nodiscard]] bool is_next(const ClosingFrame& frame) const;
  /// Until when a live frame should wait for those before it, which may yet be sent again.
  [[nodiscard]] std::optional<Time> worth_waiting_until(const ClosingFrame& frame) const;
  /// That of the frame, or else of the stream so far.
  [[nodiscard]] StreamFormat format_at(const ClosingFrame& frame) const;

  struct Link {
    Group::End previous;
    Group::Closing closing;
  };
  /// Begins to decode the frame on another core, if it is the next key frame.
  void look_ahead(const ClosingFrame& frame, bool restored);
  /// These two are absent if the frame cannot be decoded; the chain then needs an IDR.
  [[nodiscard]] std::optional<Link> decode_key(const ClosingFrame& frame, bool restored);
  [[nodiscard]] std::optional<Link> place_anchor(const ClosingFrame& frame);
  /// The group of the link has been made, with this end.
  void advance(const ClosingFrame& frame, const StreamFormat& format, const Group::End& end);

  /// Null until a picture has been decoded.
  [[nodiscard]] Concealment* concealment() { return concealment_ ? &*concealment_ : nullptr; }
  [[nodiscard]] DamageLog& damage() { return damage_; }

 private:
  struct Last {
    Group::End end;
    Group::End older;  // The one before an anchor; else the same.
    StreamFormat format;
    uint16_t key_number;  // Of the last key frame.
  };

  void join(const ClosingFrame& frame, const StreamFormat& format, uint16_t key_number);

  KeyPictures key_pictures_;
  std::shared_ptr<AnchorLoop> loop_;
  std::optional<Last> last_;  // Absent while an IDR is needed.
  std::optional<Concealment> concealment_;
  DamageLog damage_;
};

}  // namespace wz
