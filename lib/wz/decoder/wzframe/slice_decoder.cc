#include "wz/decoder/wzframe/slice_decoder.h"

#include <algorithm>
#include <cmath>

#include "wz/protocol/selection_bytes.h"
#include "wz/protocol/symbol_bytes.h"

namespace wz {
namespace {

// About what names a request or an answer, with its share of a codeword's header.
constexpr size_t kItemBytes = 7;

bool is_source_coded(const ParityIncrement& increment) {
  return increment.header && increment.header->form != Form::kParity;
}

}  // namespace

SliceDecoder::SliceDecoder(int index, SliceEstimate estimate,
                           std::unique_ptr<CodewordSeries> series, const WzFrame& header,
                           const Effort& effort)
    : index_(index),
      frame_(static_cast<uint8_t>(header.number)),
      has_initial_parity_(header.initial_parity.has_value()),
      teaches_planner_(!effort.one_round),
      code_(&channel_code(header.code)),
      estimate_(std::move(estimate)),
      series_(std::move(series)) {}

void SliceDecoder::open_pass(int pass) {
  std::optional<CodewordPlan> plan = stopped() ? std::nullopt : series_->open(estimate_, pass);
  if (!plan) return;
  const CodewordId id{index_, pass,
                      has_initial_parity_ ? uint8_t{0} : selection_tag(plan->selection)};
  CodewordOutcome outcome{id, plan->expected_bits};
  open_ = Codeword{id, std::move(*plan), std::move(outcome)};
}

void SliceDecoder::receive(ParityIncrement increment) {
  if (!stopped()) increments_.push_back(std::move(increment));
}

bool SliceDecoder::usable(const ParityIncrement& increment) const {
  if (!open_ || increment.codeword != open_->id) return false;
  if (is_source_coded(increment)) return true;
  const auto held = std::ssize(open_->parity);
  return increment.bytes.empty()
             ? increment.offset == held
             : increment.offset <= held && increment.offset + std::ssize(increment.bytes) > held;
}

bool SliceDecoder::has_work() const {
  return std::ranges::any_of(increments_, [this](const ParityIncrement& i) { return usable(i); });
}

void SliceDecoder::work() {
  while (open_) {
    const auto next =
        std::ranges::find_if(increments_, [this](const ParityIncrement& i) { return usable(i); });
    if (next == increments_.end()) return;
    const ParityIncrement increment = std::move(*next);
    increments_.erase(next);
    bytes_received_ += increment.bytes.size() + kItemBytes;
    open_->outcome.bytes += static_cast<int>(increment.bytes.size());
    if (increment.header && is_source_coded(increment)) {
      bytes_source_coded_ += increment.bytes.size() + kItemBytes;
      try_source_coded(*open_, *increment.header, increment.bytes);
    } else {
      try_parity(*open_, increment);
    }
  }
}

void SliceDecoder::try_parity(Codeword& codeword, const ParityIncrement& increment) {
  if (increment.bytes.empty()) return give_up();
  CodewordOutcome& outcome = codeword.outcome;
  if (const auto& header = increment.header; header && !codeword.decoder) {
    codeword.depths = header->depths;
    outcome.soft_bits = series_->soft_bits(estimate_, codeword.depths);
    codeword.decoder =
        code_->make_decoder(outcome.soft_bits, header->variant, Verifier(header->checksum));
  }
  const auto held = static_cast<int>(codeword.parity.size());
  codeword.parity.insert(codeword.parity.end(), increment.bytes.begin() + (held - increment.offset),
                         increment.bytes.end());
  if (codeword.decoder->decode(codeword.parity)) return accept(codeword, codeword.decoder->bits());
}

void SliceDecoder::try_source_coded(Codeword& codeword, const CodewordHeader& header,
                                    ByteSpan bytes) {
  const SymbolCounts& counts = codeword.plan.counts;
  Bytes bits(bit_count(counts, header.depths));
  if (header.form == Form::kEntropyCoded) {
    bits =
        symbols_from_bytes(bytes, counts, estimate_.quantiser().transform()).to_bits(header.depths);
  } else if (bits.size() <= 8 * bytes.size()) {
    for (size_t i = 0; i < bits.size(); ++i) bits[i] = packed_bit(bytes, i);
  }
  if (codeword_checksum(bits) != header.checksum) return give_up();
  codeword.depths = header.depths;
  codeword.outcome.form = header.form;
  // They only teach the planner what parity would have taken.
  if (teaches_planner_) codeword.outcome.soft_bits = series_->soft_bits(estimate_, header.depths);
  accept(codeword, bits);
}

void SliceDecoder::accept(Codeword& codeword, ByteSpan bits) {
  series_->absorb(Symbols(codeword.plan.counts, codeword.depths, bits), estimate_);
  CodewordOutcome& outcome = codeword.outcome;
  outcome.decoded = true;
  outcome.bits = copy_of(bits);
  if (!outcome.soft_bits.empty()) {
    outcome.need =
        code_->usual_overhead() * static_cast<float>(cross_entropy(outcome.soft_bits, bits)) / 8;
  }
  outcomes_.push_back(std::move(outcome));
  open_.reset();
}

bool SliceDecoder::wants_more() const {
  return open_ && open_->asked_for <= std::ssize(open_->parity) && !has_work();
}

std::optional<Request> SliceDecoder::request(const RequestPlanners& planners,
                                             RequestPlanner::Budget budget, Time now,
                                             std::optional<Duration> timeout) {
  if (!open_ || has_work()) return std::nullopt;
  if (!wants_more() && (!timeout || now < open_->asked_at + *timeout)) return std::nullopt;

  const auto held = static_cast<int>(open_->parity.size());
  const int target = planners.of_pass(open_->id.pass)
                         .next_target(open_->plan.expected_bits, held, budget,
                                      open_->decoder ? open_->decoder->shortfall() : std::nullopt);
  open_->asked_for = std::max(open_->asked_for, target);
  open_->asked_at = now;
  bytes_requesting_ += (held == 0 ? open_->plan.selection.size() : 0) + kItemBytes;
  return Request{frame_,
                 open_->id,
                 held,
                 open_->asked_for,
                 held == 0 ? open_->plan.selection : Bytes(),
                 budget.rounds == 1};
}

std::optional<Time> SliceDecoder::asked_at() const {
  if (!open_ || open_->asked_for <= std::ssize(open_->parity)) return std::nullopt;
  return open_->asked_at;
}

void SliceDecoder::give_up() {
  if (!open_) return;
  failed_ = true;
  if (open_->decoder) {
    constexpr Shortfall kUnknown{0.25F};
    open_->outcome.need = static_cast<float>(open_->parity.size()) *
                          std::exp(open_->decoder->shortfall().value_or(kUnknown).mean);
  }
  outcomes_.push_back(std::move(open_->outcome));
  open_.reset();
  if (stopped()) increments_.clear();
}

}  // namespace wz
