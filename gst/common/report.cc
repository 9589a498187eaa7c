#include "common/report.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace wz::gst {
namespace {

constexpr const char* kQueryName = "GstWzStats";

double number(const GstStructure* fields, const char* name) {
  guint64 total = 0;
  gdouble rate = 0;
  if (gst_structure_get_uint64(fields, name, &total)) return static_cast<double>(total);
  return gst_structure_get_double(fields, name, &rate) ? rate : 0;
}

// Totals grow by whole groups, so they are taken for each frame in them, not for each second.
void add_rates(const GstStructure* before, double fps, GstStructure* now) {
  const auto rise = [&](const char* name) {
    return std::max(0., number(now, name) - number(before, name));
  };
  const auto set = [&](const char* name, double value) {
    gst_structure_set(now, name, G_TYPE_DOUBLE, value, nullptr);
  };
  const double frames = rise("key-frames") + rise("wz-frames") + rise("concealed-frames");
  const auto kbps = [&](const char* bytes) {
    return std::round(rise(bytes) / 125 / std::max(frames, 1.) * fps);
  };
  set("fps", std::round(fps * 4) / 4);
  set("kbps", kbps("key-bytes") + kbps("wz-bytes"));
  set("wz-kbps", kbps("wz-bytes"));
  if (!gst_structure_has_field(now, "round-trips")) return;
  set("feedback-kbps", kbps("feedback-bytes"));
  set("round-trips-per-frame", rise("round-trips") / std::max(rise("wz-frames"), 1.));
  const double active =
      rise("parity-blocks") + rise("outright-blocks") + rise("zero-motion-blocks");
  set("parity-percent", std::round(100 * rise("parity-blocks") / std::max(active, 1.)));
  set("zero-motion-percent", std::round(100 * rise("zero-motion-blocks") / std::max(active, 1.)));
}

}  // namespace

void copy_fields(const GstStructure* from, GstStructure* to) {
  const auto copy = [](GQuark field, const GValue* value, gpointer target) -> gboolean {
    gst_structure_id_set_value(static_cast<GstStructure*>(target), field, value);
    return TRUE;
  };
  gst_structure_foreach(from, copy, to);
}

Ref<GstStructure> query_stats(GstPad* sink) {
  const auto query =
      adopt(gst_query_new_custom(GST_QUERY_CUSTOM, gst_structure_new_empty(kQueryName)));
  gst_pad_peer_query(sink, query.get());  // What was added stays, whoever fails it further on.
  return adopt(gst_structure_copy(gst_query_get_structure(query.get())));
}

bool is_stats_query(GstQuery* query) {
  const GstStructure* fields =
      GST_QUERY_TYPE(query) == GST_QUERY_CUSTOM ? gst_query_get_structure(query) : nullptr;
  return fields != nullptr && gst_structure_has_name(fields, kQueryName);
}

void answer_stats_query(GstQuery* query, GstStructure* stats) {
  copy_fields(adopt(stats).get(), gst_query_writable_structure(query));
}

Ref<GstStructure> Reporter::count_frame(Duration running, Duration interval,
                                        const std::function<Ref<GstStructure>()>& totals) {
  if (interval == Duration::zero()) {
    last_.reset();
    return nullptr;
  }
  ++frames_;
  const bool follows = last_ && running >= last_at_;
  if (follows && running - last_at_ < interval) return nullptr;
  const std::chrono::duration<double> elapsed = running - std::exchange(last_at_, running);
  const int frames = std::exchange(frames_, 0);
  const Ref<GstStructure> before = std::exchange(last_, totals());
  if (!follows) return nullptr;
  auto report = adopt(gst_structure_copy(last_.get()));
  add_rates(before.get(), frames / elapsed.count(), report.get());
  return report;
}

void post_report(GstElement* element, Ref<GstStructure> report) {
  if (report)
    gst_element_post_message(element,
                             gst_message_new_element(GST_OBJECT(element), report.release()));
}

std::string describe_report(const GstStructure* report) {
  const auto field = [&](const char* name) { return number(report, name); };
  std::string text =
      adopt(g_strdup_printf(
                "%.0f frames/s | %.0f kbit/s, %.0f of it Wyner-Ziv | feedback %.0f kbit/s\n"
                "latency %.0f ms | %.1f round trips a frame, %.1f ms each | %.0f degraded, %.0f "
                "dropped\nactive blocks: %.0f%% by parity, %.0f%% with zero motion",
                field("fps"), field("kbps"), field("wz-kbps"), field("feedback-kbps"),
                field("latency") / 1e6, field("round-trips-per-frame"),
                field("round-trip-time") / 1e6,
                field("degraded-frames") + field("concealed-frames"), field("dropped-frames"),
                field("parity-percent"), field("zero-motion-percent")))
          .get();
  const char* left = gst_structure_get_string(report, "left-state");
  const char* right = gst_structure_get_string(report, "right-state");
  if (left != nullptr && right != nullptr)
    text.append("\nleft: ").append(left).append(" | right: ").append(right);
  if (guint camera = 0; gst_structure_get_uint(report, "camera", &camera)) {
    text += adopt(g_strdup_printf("\ncamera %u, its neighbours save it about %.0f%%", camera,
                                  field("saving")))
                .get();
  }
  return text;
}

}  // namespace wz::gst
