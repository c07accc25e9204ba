#pragma once

#include "tetflow/common/files.hpp"
#include "tetflow/fem/space.hpp"
#include "tetflow/flow/flow_domain.hpp"
#include "tetflow/post/derived_fields.hpp"

namespace tetflow {

std::vector<std::string> sample_file_names(const PostSettings& settings);

/// Collective: refuses lines and seeds that miss the mesh.
void check_samples(const Mesh& mesh, const PostSettings& settings);

/// Collective: writes the lines and streamlines of a field.
void write_samples(const Path& folder, const FlowDomain& domain, double time, const State& state,
                   const DerivedFields& derived, const PostSettings& settings);

}  // namespace tetflow
