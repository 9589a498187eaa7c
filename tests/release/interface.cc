#include "release/interface.h"

#include <string_view>

#include "common/handles.h"

namespace wz::test {
namespace {

using gst::adopt;

std::string text_of(const GValue& value) {
  if (G_VALUE_HOLDS_STRING(&value) && g_value_get_string(&value) == nullptr) return "none";
  return adopt(gst_value_serialize(&value)).get();
}

void add_fields(const std::string& subject, const GstStructure* fields, Facts& facts) {
  facts[subject + " name"] = gst_structure_get_name(fields);
  for (int i = 0; i < gst_structure_n_fields(fields); ++i) {
    const char* name = gst_structure_nth_field_name(fields, i);
    facts[subject + " field " + name] = g_type_name(gst_structure_get_field_type(fields, name));
  }
}

template <class Spec>
void add_range(const std::string& subject, const Spec* spec, Facts& facts) {
  facts[subject + " minimum"] = std::to_string(spec->minimum);
  facts[subject + " maximum"] = std::to_string(spec->maximum);
}

void add_choices(const std::string& subject, const GEnumClass& choices, Facts& facts) {
  for (guint i = 0; i < choices.n_values; ++i) {
    const GEnumValue& choice = choices.values[i];
    facts[subject + " choice " + choice.value_nick] = std::to_string(choice.value);
  }
}

void add_property(const std::string& subject, GObject* element, GParamSpec* spec, Facts& facts) {
  facts[subject + " type"] = g_type_name(G_TYPE_FUNDAMENTAL(spec->value_type));
  if ((spec->flags & G_PARAM_WRITABLE) != 0) facts[subject + " is writable"] = "yes";
  if ((spec->flags & GST_PARAM_MUTABLE_PLAYING) != 0) facts[subject + " changes live"] = "yes";
  if (G_IS_PARAM_SPEC_INT(spec)) add_range(subject, G_PARAM_SPEC_INT(spec), facts);
  if (G_IS_PARAM_SPEC_UINT(spec)) add_range(subject, G_PARAM_SPEC_UINT(spec), facts);
  if (G_IS_PARAM_SPEC_DOUBLE(spec)) add_range(subject, G_PARAM_SPEC_DOUBLE(spec), facts);
  if (G_IS_PARAM_SPEC_ENUM(spec)) add_choices(subject, *G_PARAM_SPEC_ENUM(spec)->enum_class, facts);

  // What a new element holds counts, whatever its specification says.
  GValue value = G_VALUE_INIT;
  g_object_get_property(element, spec->name, &value);
  if (!GST_VALUE_HOLDS_STRUCTURE(&value)) {
    facts[subject + " default"] = text_of(value);
  } else if (const GstStructure* fields = gst_value_get_structure(&value)) {
    add_fields(subject, fields, facts);
  }
  g_value_unset(&value);
}

// The payloader's `mtu` is its base class's, but with another default.
bool is_ours(const GParamSpec* spec, GObject* element) {
  return spec->owner_type == G_OBJECT_TYPE(element) || std::string_view(spec->name) == "mtu";
}

void add_element(GstElementFactory* factory, Facts& facts) {
  const std::string name = GST_OBJECT_NAME(factory);
  facts[name + " plugin"] = gst_plugin_feature_get_plugin_name(GST_PLUGIN_FEATURE(factory));
  for (const GList* each = gst_element_factory_get_static_pad_templates(factory); each != nullptr;
       each = each->next) {
    auto* pad = static_cast<GstStaticPadTemplate*>(each->data);
    const std::string subject = name + " pad " + pad->name_template;
    facts[subject + " direction"] = pad->direction == GST_PAD_SRC ? "source" : "sink";
    facts[subject + " presence"] =
        adopt(g_enum_to_string(GST_TYPE_PAD_PRESENCE, pad->presence)).get();
    facts[subject + " caps"] = pad->static_caps.string;
  }

  const auto element =
      adopt(G_OBJECT(gst_object_ref_sink(gst_element_factory_create(factory, nullptr))));
  guint count = 0;
  GParamSpec** specs = g_object_class_list_properties(G_OBJECT_GET_CLASS(element.get()), &count);
  for (guint i = 0; i < count; ++i) {
    if (is_ours(specs[i], element.get()))
      add_property(name + " property " + specs[i]->name, element.get(), specs[i], facts);
  }
  g_free(specs);
}

// The decoder's reports gather the fields of the elements upstream, so those must be there.
void add_reports(const std::string& after_encoder, Facts& facts) {
  const std::string line =
      "multiviewtestsrc num-buffers=17 ! video/x-raw,width=64,height=48"
      " ! wzenc stats-interval=100 feedback=false ! " +
      after_encoder;
  const auto pipeline = adopt(gst_parse_launch(line.c_str(), nullptr));
  const auto bus = adopt(gst_element_get_bus(pipeline.get()));
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const auto wanted = static_cast<GstMessageType>(GST_MESSAGE_ELEMENT | GST_MESSAGE_EOS);
  while (const auto message =
             adopt(gst_bus_timed_pop_filtered(bus.get(), 30 * GST_SECOND, wanted))) {
    if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_EOS) break;
    const GstStructure* report = gst_message_get_structure(message.get());
    add_fields(std::string("message ") + gst_structure_get_name(report), report, facts);
  }
  if (const auto rig = adopt(gst_bin_get_by_name(GST_BIN(pipeline.get()), "rig"))) {
    GstStructure* all = nullptr;
    g_object_get(rig.get(), "stats", &all, nullptr);
    add_fields("wzrigdec camera",
               gst_value_get_structure(gst_structure_get_value(adopt(all).get(), "sink_0")), facts);
  }
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
}

bool still_holds(std::string_view subject, const std::string& released, const std::string& today) {
  if (subject.ends_with(" minimum")) return std::stod(today) <= std::stod(released);
  if (subject.ends_with(" maximum")) return std::stod(today) >= std::stod(released);
  if (!subject.ends_with(" caps")) return today == released;
  return gst_caps_is_subset(adopt(gst_caps_from_string(released.c_str())).get(),
                            adopt(gst_caps_from_string(today.c_str())).get()) != FALSE;
}

}  // namespace

Facts interface_facts() {
  Facts facts;
  for (const char* plugin : {"wzcamera", "wzdecoder", "wzice"}) {
    GList* features = gst_registry_get_feature_list_by_plugin(gst_registry_get(), plugin);
    for (const GList* each = features; each != nullptr; each = each->next) {
      if (GST_IS_ELEMENT_FACTORY(each->data)) add_element(GST_ELEMENT_FACTORY(each->data), facts);
    }
    gst_plugin_feature_list_free(features);
  }
  add_reports("rtpwzpay ! rtpwzdepay ! wzmultiviewdec stats-interval=100 ! fakesink", facts);
  add_reports("wzrigdec name=rig stats-interval=100 rig.src_0 ! fakesink", facts);
  return facts;
}

Facts read_facts(std::istream& text) {
  Facts facts;
  for (std::string line; std::getline(text, line);) {
    const size_t colon = line.find(": ");
    facts[line.substr(0, colon)] = line.substr(colon + 2);
  }
  return facts;
}

std::vector<std::string> broken_facts(const Facts& released, const Facts& today) {
  std::vector<std::string> broken;
  for (const auto& [subject, value] : released) {
    const auto found = today.find(subject);
    if (found != today.end() && still_holds(subject, value, found->second)) continue;
    broken.push_back(subject);
    broken.back().append(" was ").append(value).append(", and is ");
    broken.back().append(found == today.end() ? "gone" : found->second);
  }
  return broken;
}

}  // namespace wz::test
