// The frames that wait at the camera for their group to close, and what they were compared with.
#pragma once

#include <vector>

#include "wz/encoder/encoded_frame.h"
#include "wz/encoder/scan/block_memory.h"
#include "wz/encoder/scan/frame_source.h"
#include "wz/protocol/group_order.h"

namespace wz {

struct HeldFrame {
  SparseFrame blocks;
  CaptureTime captured;
  FrameCost cost = {};  ///< Only while there is a rate to keep to.
  bool whole = false;   ///< All of it is in the group's whole picture.
  bool scanned = false;
};

/// Frames are named by their position. At 0 is the frame that closed the last group.
class OpenGroup {
 public:
  OpenGroup() = default;
  explicit OpenGroup(Size visible) : memory_(visible), whole_(visible), frames_(1) {}

  /// Before each frame is read. `limits` are as for Denoiser::begin_frame().
  void begin_frame(std::optional<ScanLimits> limits, bool closes) {
    denoiser_.begin_frame(memory().size(), limits, closes);
  }
  /// Has `source` read all of `frame`, as x264 needs it. Only one frame can be whole.
  void read_whole(FrameSource& source, HeldFrame& frame);
  /// Finds the blocks that changed: in the whole picture if `frame` is whole, else in `source`.
  void scan(FrameSource& source, ScanLimits limits, bool with_cost, HeldFrame& frame);
  /// Makes a scanned frame whole without reading it again. Blocks that did not count as changed
  /// are the memory's.
  void make_whole(HeldFrame& frame);
  /// For a frame that closes the group: adds the blocks that have become clean.
  void add_settled(HeldFrame& frame) { denoiser_.add_settled(frame.blocks); }
  void add(HeldFrame frame) { frames_.push_back(std::move(frame)); }

  [[nodiscard]] int length() const { return static_cast<int>(frames_.size()) - 1; }
  HeldFrame& operator[](int position) { return frames_[position]; }
  HeldFrame& closing() { return frames_.back(); }
  [[nodiscard]] const Picture& memory() const { return memory_.picture(); }
  [[nodiscard]] const Denoiser& denoiser() const { return denoiser_; }

  /// The active blocks of a frame between; with no limits, all blocks. Call it in the group's
  /// order, and before the memory moves on, as that stands in for the blocks that the frames lack.
  [[nodiscard]] ActiveBlocks measure(const GroupMember& member, const BetweenRule& rule);
  /// What has moved by the closing frame, if that was scanned.
  [[nodiscard]] std::optional<MovingRegions> motion(Size visible) const;
  /// Moves the memory on to the closing frame, and returns all of that frame. With
  /// `only_changed_macroblocks`, slow change in the others goes on adding up.
  const Picture& remember_closing(bool only_changed_macroblocks);
  void start_next();

 private:
  Denoiser denoiser_;
  BlockScanner scanner_;
  BlockMemory memory_;
  Picture whole_;
  std::vector<HeldFrame> frames_;
};

}  // namespace wz
