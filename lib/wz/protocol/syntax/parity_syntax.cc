#include "wz/protocol/syntax/parity_syntax.h"

#include "wz/channel/checksum.h"
#include "wz/protocol/codeword_id_bits.h"
#include "wz/protocol/limits.h"

namespace wz {
namespace {

constexpr size_t kMaxIncrements = kMaxFeedbackSize;

void put(BitWriter& out, const CodewordHeader& header) {
  out.put_golomb(static_cast<uint32_t>(header.form));
  if (header.form == Form::kParity) out.put(header.variant, kVariantBits);
  for (const uint8_t depth : header.depths) out.put_golomb(depth, 1);
  out.put(header.checksum, kChecksumBits);
}

CodewordHeader get_codeword_header(BitReader& in) {
  CodewordHeader header;
  header.form = static_cast<Form>(in.get_golomb(static_cast<int>(Form::kPlain)));
  if (header.form == Form::kParity) header.variant = in.get(kVariantBits);
  for (uint8_t& depth : header.depths) depth = in.get_golomb(kMaxDepth, 1);
  header.checksum = in.get<uint32_t>(kChecksumBits);
  return header;
}

}  // namespace

void put(BitWriter& out, const InitialParity& initial_parity) {
  out.put_flag(initial_parity.more_on_request);
  out.put_golomb(initial_parity.codewords.size());
  for (const auto& [selection, estimate, increment] : initial_parity.codewords) {
    out.put_golomb(increment.codeword.slice);
    out.put_golomb(increment.codeword.pass);
    put(out, increment.header.value_or(CodewordHeader()));
    if (initial_parity.more_on_request) out.put_golomb(estimate, 6);
    out.put_golomb(selection.size(), 4);
    out.put_golomb(increment.bytes.size(), 6);
    out.put_bytes(selection);
    out.put_bytes(increment.bytes);
  }
}

InitialParity get_initial_parity(BitReader& in, int passes) {
  InitialParity initial_parity{in.get_flag()};
  for (int left = in.get_golomb(kMaxSlices * kMaxPasses); left > 0 && in.ok(); --left) {
    const CodewordId id{in.get_golomb(kMaxSlices - 1), in.get_golomb(passes - 1), 0};
    const CodewordHeader header = get_codeword_header(in);
    const int estimate = initial_parity.more_on_request ? in.get_golomb(kMaxParitySize, 6) : 0;
    const int selection_size = in.get_golomb(kMaxFeedbackSize, 4);
    const int size = in.get_golomb(kMaxParitySize, 6);
    Bytes selection = copy_of(in.get_bytes(selection_size));
    initial_parity.codewords.push_back(
        {std::move(selection), estimate, {id, 0, header, copy_of(in.get_bytes(size))}});
  }
  return initial_parity;
}

// The last parity increment's bytes run to the end of the message, which saves their count.
void put(BitWriter& out, const Parity& parity) {
  put(out, MessageKind::kParity);
  out.put(parity.frame, 8);
  for (const ParityIncrement& increment : parity.increments) {
    const bool more = &increment != &parity.increments.back();
    out.put_flag(more);
    put(out, increment.codeword);
    out.put_flag(increment.header.has_value());
    if (increment.header) {
      put(out, *increment.header);
    } else {
      out.put_golomb(increment.offset, 6);
    }
    if (more) out.put_golomb(increment.bytes.size(), 4);
    out.put_bytes(increment.bytes);
  }
}

Parity get_parity(BitReader& in) {
  Parity parity;
  parity.frame = in.get<uint8_t>(8);
  for (bool more = true; more && in.ok();) {
    more = in.get_flag();
    ParityIncrement& increment = parity.increments.emplace_back();
    increment.codeword = get_codeword_id(in);
    if (in.get_flag()) {
      increment.header = get_codeword_header(in);
    } else {
      increment.offset = in.get_golomb(kMaxParitySize, 6);
    }
    const ByteSpan bytes = more ? in.get_bytes(in.get_golomb(kMaxParitySize, 4)) : in.get_rest();
    in.require(bytes.size() <= kMaxParitySize && parity.increments.size() <= kMaxIncrements &&
               (increment.header || increment.offset > 0 || bytes.empty()));
    increment.bytes = copy_of(bytes);
  }
  return parity;
}

}  // namespace wz
