#pragma once

#include <string>
#include <vector>

#include "tetflow/common/files.hpp"

namespace tetflow {

/// What a Gmsh script does with a number that is set on the command line. Gmsh itself says nothing of that.
enum class ParameterUse { used, unknown, never_read, overwritten, assigned_on_condition };

/// The words and signs of a .geo file and of those that it includes, without comments and strings.
class GeoScript {
 public:
  explicit GeoScript(const Path& file) { append(file, 0); }

  [[nodiscard]] ParameterUse use_of(const std::string& name) const;

  [[nodiscard]] bool has(std::string_view word) const;

 private:
  void append(const Path& file, int depth);

  std::vector<std::string> tokens_;
  bool is_whole_ = true;  // every included file was found
};

}  // namespace tetflow
