#pragma once

#include "tetflow/flow/settings.hpp"
#include "tetflow/io/goal_settings.hpp"
#include "tetflow/mesh/load.hpp"
#include "tetflow/post/settings.hpp"

namespace tetflow {

inline constexpr int case_format_version = 1;

struct OutputSettings {
  std::optional<GlobalId> every;
  std::optional<double> interval;
};

struct CheckpointSettings {
  GlobalId stripe_count = 0, stripe_size = 0;
  std::optional<GlobalId> every;
  double minutes = 0;
  int keep = 0;
};

/// The length of a vector in the case, which only the mesh can tell right or wrong.
struct VectorLength {
  std::string place;
  int length;
};

struct Case {
  Path path;
  std::string as_run;  // TOML, with the overrides applied

  Constants constants;
  MeshSettings mesh;
  FlowSettings flow;
  std::optional<Path> initial_from;
  PostSettings post;
  GoalSettings goals;
  OutputSettings output;
  CheckpointSettings checkpoint;
  std::vector<VectorLength> vectors;
};

/// Collective: rank 0 reads the file. Each override is KEY=VALUE. One input error lists every problem, a line each.
Case read_case(const Path& path, const std::vector<std::string>& overrides);

/// The same for the bytes of a file.
Case parse_case(std::string_view bytes, const Path& path, const std::vector<std::string>& overrides);

/// Collective: the case with another value for one of its constants.
Case with_constant(const Case& input, const std::string& name, double value);

/// Refuses a name that is none of the case's constants. `place` is where it was given.
void require_constant(const Case& input, const std::string& name, const std::string& place);

/// Refuses vectors of another length than the mesh's dimension.
void require_dimension(const Case& input, int dimension);

/// The reference of all keys, in Markdown, from their declarations.
std::string case_reference();

/// A key in which two cases differ.
struct CaseChange {
  std::string section;  // the key's first part
  std::string key, before, after;

  [[nodiscard]] std::string text() const { return key + ": " + before + " -> " + after; }
};

/// Between two cases as they were run.
std::vector<CaseChange> case_changes(const std::string& before, const std::string& after);

/// A string, or a part of a key, as TOML writes it.
std::string toml_string(std::string_view text);
std::string toml_key(std::string_view name);

}  // namespace tetflow
