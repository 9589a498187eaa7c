// The codecs that are measured, as pieces of launch lines.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace wz::bench {

inline constexpr std::array kQps = {22, 27, 32, 37};
/// wzenc's default. Side views are coded at it, and the cameras are timed at it.
inline constexpr int kUsualQp = 27;

struct Codec {
  enum class Kind : uint8_t { kX264, kOpenH264, kZeroMotion, kWz };

  std::string name;
  Kind kind = Kind::kWz;
  std::string encoder = {};
  /// Ends in the decoder itself. An element named `views` gets the side views.
  std::string decoder = {};
  std::string profile = {};  ///< Of wzenc, where it runs against x264.
  /// If it is set, every file is coded, and all go through this element's pads sink_N and src_N.
  std::string junction = {};
  bool timed = false;  ///< Whether its camera's CPU is measured.

  [[nodiscard]] std::string encoder_at(int qp) const;
  [[nodiscard]] bool uses_views() const { return decoder.find("name=views") != std::string::npos; }
};

/// Codecs that differ in one respect. The first is the baseline.
struct Comparison {
  std::string title;
  std::string remark;
  std::vector<Codec> codecs;
};

/// The last is measured only if GStreamer has its element.
enum Anchor : uint8_t { kUltrafast, kSuperfast, kIntra, kZeroMotion, kBFrames, kOpenH264 };
/// Those that a live camera might run in our place, cheapest first.
inline constexpr std::array kRivals = {kUltrafast, kOpenH264, kSuperfast, kBFrames};
/// Those that a whole rig is set against.
inline constexpr std::array kRigAnchors = {kUltrafast, kBFrames};
Codec anchor(Anchor which);

inline std::string with_profile(const std::string& wzenc, const std::string& profile) {
  return wzenc + " profile=" + profile;
}

/// The anchors in their order, then each profile: alone, and with side views if there are any.
Comparison against_x264(const std::string& wzenc, const std::vector<std::string>& profiles,
                        bool has_views, bool has_openh264);
/// All cameras together: by gst-wz apart and jointly in each profile, and by x264.
Comparison whole_rig(const std::string& wzenc, const std::vector<std::string>& profiles);
/// `topic` is `methods`, `noise-models` or `codes`. Throws Error for any other.
Comparison comparison_of(const std::string& topic, const std::string& wzenc, bool has_views);

}  // namespace wz::bench
