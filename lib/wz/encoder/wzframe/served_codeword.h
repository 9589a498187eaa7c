// One codeword at the camera, sent in whichever form is cheapest.
#pragma once

#include <optional>

#include "wz/protocol/messages.h"

namespace wz {

class ServedCodeword {
 public:
  /// `expected_bytes` of parity choose the variant of the code.
  ServedCodeword(CodewordId id, Symbols symbols, CodeId code, Transform transform,
                 int expected_bytes);

  [[nodiscard]] const CodewordId& id() const { return id_; }
  [[nodiscard]] size_t bytes_held() const { return bits_.count / 2; }

  /// Bytes [from, to) of the parity, or the codeword itself if that costs less than the parity
  /// still to come, or not much more when this is the `last` chance.
  [[nodiscard]] ParityIncrement serve(int from, int to, bool last);

 private:
  [[nodiscard]] std::optional<ParityIncrement> source_coded(size_t budget);

  CodewordId id_;
  Symbols symbols_;
  const ChannelCode* code_;
  Transform transform_;
  CodewordHeader header_;
  PackedBits bits_;
  size_t likely_coded_size_;
  // Each is made when it is first needed.
  Bytes parity_;  // Its beginning.
  std::optional<Bytes> entropy_coded_;
};

}  // namespace wz
