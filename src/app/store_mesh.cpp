#include "tetflow/app/commands.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/mesh/stored_mesh.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/shared_files.hpp"

namespace tetflow {

void store_mesh(const Case& input, const Path& xdmf) {
  const Path folder = std::filesystem::absolute(xdmf).parent_path();
  mpi::on_root([&] {
    std::error_code absent;
    if (lower_case(xdmf.extension().string()) != ".xdmf")
      throw input_error("{}: the name must end in .xdmf. Choose another.", xdmf.string());
    const Path data = Path(xdmf).replace_extension(".h5");
    const bool is_taken = std::filesystem::exists(xdmf, absent) || std::filesystem::exists(data, absent);
    if (std::filesystem::equivalent(xdmf, input.mesh.file, absent) || (is_taken && !is_stored_mesh(xdmf)))
      throw input_error("{}: this file or {} holds other data. Choose another name.", xdmf.string(),
                        data.filename().string());
    make_folder(folder);
  });
  require_shared_folder(folder);
  const Mesh mesh = load_mesh(input.mesh, input.flow.discretization.order());
  write_stored_mesh(mesh, xdmf);
  say(fmt::format(
      "{}: {} cells, as the case scales, refines and shapes them. Give it as mesh.file, with no other key of [mesh].",
      xdmf.string(), with_commas(mesh.total_cells)));
}

}  // namespace tetflow
