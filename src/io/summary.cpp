#include "tetflow/io/summary.hpp"

#include <fstream>
#include <nlohmann/json.hpp>

#include "tetflow/io/output_folder.hpp"
#include "tetflow/post/signal.hpp"

namespace tetflow {
namespace {

using Json = nlohmann::ordered_json;

/// Over the averaging window, or with none, over the last period.
Json force_statistics(const Case& input, const HistoryTable& history) {
  Json statistics = Json::object();
  const std::vector<double>* all_times = history.find("time");
  const std::optional<TimeSettings>& time = input.flow.time;
  if (!time || history.rows() == 0 || all_times == nullptr || (!input.post.average_from && !time->period))
    return statistics;
  const double from = input.post.average_from.value_or(all_times->back() - time->period.value_or(0));
  for (const ForceSettings& force : input.post.forces) {
    for (const char* kind : {"force_x", "force_y", "force_z", "torque_x", "torque_y", "torque_z", "coefficient_x",
                             "coefficient_y", "coefficient_z", "drag", "lift"}) {
      const std::string name = fmt::format("{}.{}", force.name, kind);
      const std::vector<double>* column = history.find(name);
      std::vector<double> times;
      std::vector<double> values;
      for (Index row = 0; column != nullptr && row < history.rows(); ++row) {
        if (std::isnan((*column)[row])) continue;
        times.push_back((*all_times)[row]);
        values.push_back((*column)[row]);
      }
      const std::optional<SignalStatistics> signal = analyse_signal(times, values, from);
      if (!signal) continue;
      statistics[name] = {{"mean", signal->mean}, {"amplitude", signal->amplitude}, {"frequency", nullptr}};
      if (signal->frequency) statistics[name]["frequency"] = *signal->frequency;
    }
  }
  return statistics;
}

Json object_of(const Row& row) {
  Json json = Json::object();
  for (const auto& [name, value] : row) {
    const bool is_count = name == "step" || name == "cells" || name == "unknowns" || name.ends_with("_iterations");
    json[name] = is_count && value == std::round(value) ? Json(std::llround(value)) : Json(value);
  }
  return json;
}

}  // namespace

std::string format_summary(const Summary& summary, const Case& input, const HistoryTable& history) {
  const Seconds& seconds = summary.totals.seconds;
  Json json{
      {"format_version", results_format_version},
      {"tetflow", summary.version},
      {"case", input.path.string()},
      {"status", summary.status},
      {"reason", summary.reason},
      {"cells", summary.cells},
      {"vertices", summary.vertices},
      {"unknowns", summary.unknowns},
      {"ranks", summary.ranks},
      {"steps", summary.steps},
      {"time", summary.time},
      {"newton_iterations", summary.totals.iterations.newton},
      {"linear_iterations", summary.totals.iterations.linear},
      {"seconds",
       {{"total", seconds.total}, {"setup", seconds.setup}, {"solve", seconds.solve}, {"output", seconds.output}}},
      {"peak_memory_mb", summary.peak_memory_mb},
      {"files", summary.files},
      {"warnings", summary.warnings},
      {"results", object_of(history.last_row())}};
  if (!summary.goals.estimates.empty()) json["estimates"] = object_of(summary.goals.estimates);
  for (const auto& [column, slopes] : summary.goals.sensitivities) json["sensitivities"][column] = object_of(slopes);
  if (input.goals.adapt) {
    json["adaptation"] = {
        {"goal", input.goals.adapted.names[0]}, {"tolerance", input.goals.adapt->tolerance}, {"cycles", Json::array()}};
    for (const Cycle& cycle : summary.cycles) json["adaptation"]["cycles"].push_back(object_of(cycle.as_row()));
  }
  // They take seconds on a long history, which a run that must stop does not have.
  if (summary.status == "finished" || summary.status == "failed") json["statistics"] = force_statistics(input, history);
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::optional<Summary> read_summary(const Path& path) {
  try {
    const Json json = Json::parse(std::ifstream(path));
    return Summary{.status = json.at("status"), .steps = json.at("steps"), .files = json.at("files")};
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

void require_known_results(const Path& folder) {
  for (const char* name : {result_names::summary, result_names::running}) {
    const Json json = Json::parse(std::ifstream(folder / name), nullptr, false);
    if (!json.contains("format_version") || !(json["format_version"] > results_format_version)) continue;
    throw input_error(
        "{}: it has format version {}, and this tetflow reads up to {}. Use the later tetflow that wrote it.",
        (folder / name).string(), json["format_version"].dump(), results_format_version);
  }
}

}  // namespace tetflow
