#include "bench/codecs.h"

#include "wz/base/types.h"

namespace wz::bench {
namespace {

constexpr auto kWz = Codec::Kind::kWz;

std::string interview(const std::string& method) {
  return "sigen-interview name=views method=" + method;
}

std::string default_chain(bool has_views) {
  return has_views ? interview("flow") + " ! wzdec" : "wzdec";
}

std::string name_of(const std::string& profile) {
  return profile == "light" ? "gst-wz light" : "gst-wz";
}

Comparison methods(const std::string& wzenc, bool has_views) {
  Comparison comparison{"Side information",
                        "Only the default refines its prediction from what it has decoded.",
                        {{"default", kWz, wzenc, default_chain(has_views)}}};
  const auto add = [&](const char* name, const std::string& generators) {
    comparison.codecs.push_back({name, kWz, wzenc, generators + " ! wzdec refine=false"});
  };
  const std::string mcti = "sigen-temporal method=mcti";
  const std::string mcfi = "sigen-temporal method=mcfi";
  add("flow", "sigen-temporal method=flow");
  add("MCTI", mcti);
  add("MCFI", mcfi);
  add("BPSI, fast", "sigen-bpsi quality=fast");
  if (!has_views) return comparison;
  add("COMPETE", "sigen-compete name=views");
  add("homography", interview("homography"));
  add("MVME", interview("mvme"));
  add("H-MVME", interview("h-mvme"));
  add("DCVP", interview("dcvp"));
  add("DBVS", interview("dbvs"));
  add("hybrid search", interview("hybrid"));
  add("dense disparity", interview("dense"));
  add("F-HOMO", mcti + " ! " + interview("homography") + " ! viewfuse method=f-homo");
  add("difference mask", mcfi + " ! " + interview("dense") + " ! viewfuse method=difference");
  add("foreground fusion", mcfi + " ! " + interview("dbvs") + " ! viewfuse method=foreground");
  return comparison;
}

}  // namespace

std::string Codec::encoder_at(int qp) const {
  const std::string number = std::to_string(qp);
  if (kind == Kind::kOpenH264) return encoder + " qp-min=" + number + " qp-max=" + number;
  return encoder + (kind == Kind::kWz ? " qp=" : " quantizer=") + number;
}

Codec anchor(Anchor which) {
  const auto x264 = [](const char* name, const std::string& settings, bool timed = true) {
    return Codec{name,
                 Codec::Kind::kX264,
                 "x264enc threads=1 pass=quant tune=zerolatency psy-tune=psnr " + settings,
                 "avdec_h264",
                 "",
                 "",
                 timed};
  };
  switch (which) {
    case kUltrafast:
      return x264("x264 ultrafast", "speed-preset=ultrafast key-int-max=60");
    case kSuperfast:
      return x264("x264 superfast", "speed-preset=superfast key-int-max=60");
    case kIntra:
      return x264("x264 intra", "speed-preset=medium key-int-max=1", false);
    case kBFrames:
      // What wzenc takes at GOP 4: three frames of delay, a QP cascade, and rare IDRs.
      return x264("x264 B-frames",
                  "speed-preset=superfast key-int-max=300 "
                  "option-string=bframes=3:b-adapt=0:b-pyramid=normal:pbratio=2.2:ipratio=1.8");
    case kOpenH264:
      // It has no constant QP, so its rate control is given a range of one.
      return {.name = "OpenH264",
              .kind = Codec::Kind::kOpenH264,
              .encoder = "openh264enc complexity=low multi-thread=1 gop-size=60 bitrate=100000000",
              .decoder = "avdec_h264",
              .timed = true};
    default:
      return {"x264 zero motion", Codec::Kind::kZeroMotion};
  }
}

Comparison against_x264(const std::string& wzenc, const std::vector<std::string>& profiles,
                        bool has_views, bool has_openh264) {
  Comparison comparison{"Against x264", "", {}};
  for (int which = 0; which <= (has_openh264 ? kOpenH264 : kBFrames); ++which)
    comparison.codecs.push_back(anchor(static_cast<Anchor>(which)));
  for (const std::string& profile : profiles) {
    const std::string name = name_of(profile);
    const std::string encoder = with_profile(wzenc, profile);
    comparison.codecs.push_back({name, kWz, encoder, default_chain(false), profile, "", true});
    if (!has_views) continue;
    comparison.codecs.push_back(
        {name + " with side views", kWz, encoder, default_chain(true), profile});
    comparison.remark =
        "The side cameras' own bits are not counted: they are taken to be sent anyway.";
  }
  return comparison;
}

Comparison whole_rig(const std::string& wzenc, const std::vector<std::string>& profiles) {
  constexpr const char* kApart = "multiqueue";
  Comparison comparison{"The whole rig",
                        "Every camera runs the same encoder. Their bits are added, and their "
                        "errors pooled. Jointly, wzrigdec decodes them.",
                        {}};
  for (const Anchor which : kRigAnchors) {
    Codec& codec = comparison.codecs.emplace_back(anchor(which));
    codec.junction = kApart;
    codec.timed = false;
  }
  for (const std::string& profile : profiles) {
    const std::string name = name_of(profile);
    const std::string encoder = with_profile(wzenc, profile);
    comparison.codecs.push_back({name + " apart", kWz, encoder, "wzdec", profile, kApart});
    comparison.codecs.push_back({name + " jointly", kWz, encoder, "", profile, "wzrigdec"});
  }
  return comparison;
}

Comparison comparison_of(const std::string& topic, const std::string& wzenc, bool has_views) {
  // Every contender is to meet the same Wyner-Ziv frames.
  const std::string encoder = wzenc + " fallback=false";
  const std::string chain = default_chain(has_views);
  if (topic == "methods") return methods(encoder, has_views);
  if (topic == "noise-models") {
    Comparison comparison{
        "Noise models", "None is refined: the paper estimates its models once for each frame.", {}};
    for (const char* model : {"band", "coefficient", "adaptive"})
      comparison.codecs.push_back(
          {model, kWz, encoder, chain + " refine=false noise-model=" + model});
    return comparison;
  }
  if (topic == "codes") {
    return {"Channel codes",
            "",
            {{"LDPCA", kWz, encoder + " code=ldpca", chain},
             {"turbo", kWz, encoder + " code=turbo", chain}}};
  }
  throw Error("--compare takes methods, noise-models or codes, not '" + topic + "'");
}

}  // namespace wz::bench
