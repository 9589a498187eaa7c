#include "server/status.h"

#include <charconv>
#include <cmath>

#include "server/figures.h"

namespace wz::server {
namespace {

// To the microsecond, whatever the locale.
std::string number_text(double value) {
  std::array<char, 64> digits{};
  char* end = std::to_chars(digits.begin(), digits.end(), value, std::chars_format::fixed, 6).ptr;
  std::string number(digits.begin(), end);
  number.erase(number.find_last_not_of('0') + 1);
  if (number.ends_with('.')) number.pop_back();
  return number;
}

std::string json_string(std::string_view words) {
  const auto valid = adopt(g_utf8_make_valid(words.data(), std::ssize(words)));
  std::string quoted = "\"";
  for (const char letter : std::string_view(valid.get())) {
    const bool plain = !g_ascii_iscntrl(letter) && letter != '"' && letter != '\\' && letter != '<';
    quoted += plain ? std::string(1, letter) : text("\\u%04x", letter);
  }
  return quoted + '"';
}

class JsonObject {
 public:
  void add_raw(const char* key, const std::string& json) {
    members_ += (members_.empty() ? "" : ", ") + json_string(key) + ": " + json;
  }
  /// Empty text is null.
  void add_text(const char* key, const std::string& words) {
    add_raw(key, words.empty() ? "null" : json_string(words));
  }
  void add_flag(const char* key, bool flag) { add_raw(key, flag ? "true" : "false"); }
  void add_number(const char* key, std::optional<double> number) {
    add_raw(key, number ? number_text(*number) : "null");
  }

  template <class Subject>
  void add_figures(std::span<const Figure<Subject>> figures, const Subject& subject) {
    for (const Figure<Subject>& figure : figures) {
      if (figure.key != nullptr) add_number(figure.key, figure.of(subject));
    }
  }

  template <class Item>
  void add_list(const char* key, const std::vector<Item>& items,
                std::string (*write)(const Item&)) {
    std::string list;
    for (const Item& item : items) list += (list.empty() ? "\n" : ",\n") + write(item);
    add_raw(key, '[' + list + ']');
  }

  [[nodiscard]] std::string json() const { return '{' + members_ + '}'; }

 private:
  std::string members_;
};

std::string camera_json(const CameraStatus& camera) {
  JsonObject object;
  object.add_text("name", camera.name);
  object.add_flag("up", camera.up);
  object.add_number("port", camera.port);
  object.add_flag("motion", in_motion(camera));
  object.add_text("show", std::string(camera.show));
  for (const auto& [key, field] : {std::pair("left", "left-state"), {"right", "right-state"}}) {
    const char* state = gst_structure_get_string(camera.totals.get(), field);
    object.add_text(key, state != nullptr ? state : "");
  }
  object.add_text("warning", camera.warning);
  object.add_flag("encoding", camera.view.encoding);
  object.add_text("encoder_error", camera.view.encoder_error);
  object.add_flag("recording", is_recording(camera));
  object.add_text("recording_error", camera.recording ? camera.recording->error : "");
  object.add_figures(camera_figures(), camera);
  return object.json();
}

std::string rig_json(const RigStatus& rig) {
  JsonObject object;
  object.add_text("name", rig.name);
  object.add_text("listen", rig.listen);
  object.add_text("error", rig.error);
  object.add_figures(rig_figures(), rig);
  object.add_list("cameras", rig.cameras, camera_json);
  return object.json();
}

// Names have no line ends, which are all else that would need an escape.
std::string label(const char* key, const std::string& name) {
  std::string pair = std::string(key) + "=\"";
  for (const char letter : name) {
    if (letter == '"' || letter == '\\') pair += '\\';
    pair += letter;
  }
  return pair + '"';
}

template <class Subject>
using Series = std::vector<std::pair<std::string, const Subject*>>;

template <class Subject>
std::string families(std::span<const Figure<Subject>> figures, const Series<Subject>& series) {
  std::string lines;
  for (const Figure<Subject>& figure : figures) {
    if (figure.metric == nullptr) continue;
    std::string samples;
    for (const auto& [labels, subject] : series) {
      if (const std::optional<double> value = figure.of(*subject))
        samples += figure.metric + labels + ' ' + number_text(*value) + '\n';
    }
    if (samples.empty()) continue;
    lines += text("# HELP %s %s\n# TYPE %s %s\n", figure.metric, figure.help, figure.metric,
                  g_str_has_suffix(figure.metric, "_total") ? "counter" : "gauge");
    lines += samples;
  }
  return lines;
}

}  // namespace

std::string to_json(const SiteStatus& site) {
  JsonObject object;
  object.add_number("time", seconds(wall_time(now()).time_since_epoch()));
  object.add_number("rtsp_port", site.rtsp_port);
  object.add_figures(site_figures(), site);
  object.add_list("rigs", site.rigs, rig_json);
  return object.json() + '\n';
}

std::string to_metrics(const SiteStatus& site) {
  Series<RigStatus> rigs;
  Series<CameraStatus> cameras;
  for (const RigStatus& rig : site.rigs) {
    const std::string start = '{' + label("rig", rig.name);
    rigs.emplace_back(start + '}', &rig);
    for (const CameraStatus& camera : rig.cameras)
      cameras.emplace_back(start + ',' + label("camera", camera.name) + '}', &camera);
  }
  return families<SiteStatus>(site_figures(), {{"", &site}}) + families(rig_figures(), rigs) +
         families(camera_figures(), cameras);
}

}  // namespace wz::server
