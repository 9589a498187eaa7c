#include "wz/encoder/wzframe/served_frame.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "wz/encoder/wzframe/connected_decoders.h"
#include "wz/encoder/wzframe/initial_parity_plan.h"
#include "wz/protocol/activity_map.h"
#include "wz/protocol/selection_bytes.h"
#include "wz/transform/codeword_layout.h"
#include "wz/transform/dct.h"

namespace wz {
namespace {

// Each decoder has its own selections.
constexpr size_t kMaxCodewordsPerSlice =
    std::max<size_t>(ConnectedDecoders::kMaxDecoders * kMaxPasses, PlaneSchedule::kMaxStages);
// However often it is asked, a slice yields at most this many times its raw samples.
constexpr size_t kMaxSentPerSample = 4;
constexpr size_t kSentAllowance = 1024;

}  // namespace

ServedFrame::ServedFrame(int64_t number, WzFrame& header, BlockStore store,
                         const MeasuredBlocks& active)
    : number_(number),
      is_extended_(header.extended),
      quantiser_(header.qp, header.transform),
      code_(header.code),
      store_(active.empty() ? BlockStore() : std::move(store)),
      bytes_held_(store_.size() * kBlockPixels) {
  slices_.reserve(divide_up<size_t>(active.size(), kSliceBlocks));
  for_each_slice(active.size(), [&](size_t first, size_t end) {
    Slice& slice = slices_.emplace_back(Slice{PooledVector<BlockAddress>(end - first),
                                              PooledVector<const BlockSamples*>(end - first)});
    for (size_t i = first; i < end; ++i) {
      slice.blocks[i - first] = active[i].address;
      slice.samples[i - first] = &store_[active[i].slot];
    }
  });
  if (!header.classic) return;
  header.classic->divisors = fit_divisors(header.classic->matrix);
  classic_ = header.classic;
  quantiser_ = quantiser_of(header);
}

void ServedFrame::forget_codewords(bool keep_samples) {
  if (!keep_samples) {
    slices_.clear();
    store_ = {};
  }
  for (Slice& slice : slices_) {
    slice.bands = {};
    slice.quantised = false;
    slice.codewords.clear();
  }
  bytes_held_ = store_.size() * kBlockPixels;
}

size_t ServedFrame::bytes_sent() const {
  size_t bytes = 0;
  for (const Slice& slice : slices_) bytes += slice.bytes_sent;
  return bytes;
}

const Bands<int32_t>& ServedFrame::coefficients_of(Slice& slice) {
  if (slice.bands.width() == 0) {
    slice.bands = forward_dct(gather_subblocks(slice.samples));
    bytes_held_ += slice.blocks.size() * kBlockPixels * sizeof(int32_t);
  }
  return slice.bands;
}

const Bands<int32_t>& ServedFrame::indices_of(Slice& slice) {
  coefficients_of(slice);
  if (!std::exchange(slice.quantised, true)) quantise(quantiser_, slice.blocks, slice.bands);
  return slice.bands;
}

Symbols ServedFrame::symbols_of(Slice& slice, const Selection& selection) {
  if (quantiser_.transform() == Transform::k4x4)
    return CodewordLayout(selection, quantiser_).gather(indices_of(slice));
  SymbolCounts counts{};
  for (int z = 0; z < kBandGroups; ++z) {
    int blocks = 0;
    for (const BandGroupSet band_groups : selection) blocks += band_groups >> z & 1;
    counts[z] = blocks * kBandsInGroup[z] * kSubblocksPerBlock;
  }
  Symbols symbols(counts);
  std::array<int16_t*, kBandGroups> next{};
  for (int z = 0; z < kBandGroups; ++z) next[z] = symbols.band_group(z).data();
  if (dct8_quantisers_.empty()) dct8_quantisers_ = {{quantiser_, 0}, {quantiser_, 1}};
  const size_t luma =
      std::ranges::lower_bound(slice.blocks, 1, {}, &BlockAddress::plane) - slice.blocks.begin();
  gather_dct8_indices(std::span(slice.samples).first(luma), std::span(selection).first(luma),
                      dct8_quantisers_[0], next);
  gather_dct8_indices(std::span(slice.samples).subspan(luma), std::span(selection).subspan(luma),
                      dct8_quantisers_[1], next);
  return symbols;
}

Divisors ServedFrame::fit_divisors(int matrix) {
  std::array<int, kBands> largest{};
  for (Slice& slice : slices_) {
    const Bands<int32_t>& coefficients = coefficients_of(slice);
    for (int band = 0; band < kBands; ++band) {
      int most = largest[band];
      for (const int32_t value : std::span(coefficients.row(band), coefficients.width())) {
        most = std::max(most, std::abs(value));
      }
      largest[band] = most;
    }
  }
  return Quantiser::classic_divisors(matrix, largest);
}

PooledVector<InitialCodeword> ServedFrame::initial_codewords(float rate) {
  PooledVector<InitialCodeword> codewords;
  for (int index = 0; index < std::ssize(slices_); ++index) {
    Slice& slice = slices_[index];
    PooledVector<const BlockSamples*> means = slice.samples;
    for (const BlockSamples*& samples : means) ++samples;
    const InitialParityPlan plan(quantiser_, slice.blocks, coefficients_of(slice),
                                 gather_subblocks(means), classic_.has_value());
    for (int pass = 0; pass < plan.passes(); ++pass) {
      const auto [selection, expected_bits] = plan.choice(pass);
      Symbols symbols = symbols_of(slice, selection);
      if (symbols.counts() == SymbolCounts{}) continue;
      const int size = initial_bytes(expected_bits, rate);
      codewords.push_back(
          {selection_to_bytes(selection), initial_bytes(expected_bits, 1),
           add_codeword(slice, {index, pass, 0}, std::move(symbols), size).serve(0, size, false)});
      slice.bytes_sent += codewords.back().increment.bytes.size();
    }
  }
  return codewords;
}

ParityIncrement ServedFrame::answer(const Request& request) {
  ParityIncrement refusal{request.codeword, request.from, std::nullopt, {}};
  if (request.codeword.slice >= std::ssize(slices_)) return refusal;
  Slice& slice = slices_[request.codeword.slice];
  if (slice.bytes_sent > kSentAllowance + kMaxSentPerSample * kBlockPixels * slice.blocks.size()) {
    return refusal;
  }
  ServedCodeword* codeword = codeword_for(slice, request);
  if (codeword == nullptr) return refusal;
  ParityIncrement increment = codeword->serve(request.from, request.to, request.last);
  slice.bytes_sent += increment.bytes.size();
  return increment;
}

ServedCodeword* ServedFrame::codeword_for(Slice& slice, const Request& request) {
  const auto known = std::ranges::find(slice.codewords, request.codeword, &ServedCodeword::id);
  if (known != slice.codewords.end()) return &*known;
  if (request.from != 0 || selection_tag(request.selection) != request.codeword.tag ||
      slice.codewords.size() >= kMaxCodewordsPerSlice) {
    return nullptr;
  }
  Symbols symbols = classic_ && classic_->order != PlaneOrder::kJoint
                        ? PlaneSchedule(classic_->matrix, classic_->order)
                              .gather(request.codeword.pass, indices_of(slice))
                        : symbols_of(slice, selection_from_bytes(request.selection,
                                                                 slice.blocks.size(), transform()));
  return &add_codeword(slice, request.codeword, std::move(symbols), request.to);
}

ServedCodeword& ServedFrame::add_codeword(Slice& slice, CodewordId id, Symbols symbols,
                                          int expected_bytes) {
  ServedCodeword& codeword =
      slice.codewords.emplace_back(id, std::move(symbols), code_, transform(), expected_bytes);
  bytes_held_ += codeword.bytes_held();
  return codeword;
}

}  // namespace wz
