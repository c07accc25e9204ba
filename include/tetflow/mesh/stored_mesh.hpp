#pragma once

#include "tetflow/mesh/raw_mesh.hpp"
#include "tetflow/runtime/hdf5.hpp"

/// The mesh that `tetflow mesh` writes: an XDMF file, and beside it an HDF5 file that all ranks read together. Its
/// format is described in docs/meshes.md.
namespace tetflow {

inline constexpr int mesh_format_version = 1;

const char* xdmf_topology(const Mesh& mesh);

/// Collective: the rows of the points and of the cells, as checkpoints and results have them too. The stars lead from
/// the mesh's ids to the rows.
hdf5::Table<double> point_table(const Mesh& mesh, const Star& points);
hdf5::Table<GlobalId> cell_table(const Mesh& mesh, const Star& cells);

/// Collective: gives `mesh` this rank's rows of the cells, and their points. Returns the star from those to their rows.
Star take_cells(const hdf5::Table<GlobalId>& cells, const hdf5::Table<double>& points, Mesh& mesh);

/// Collective: adds what a stored mesh has beside its points and cells. Its names go into the text `description`.
void add_groups(const Mesh& mesh, const std::string& description, hdf5::Writer& writer);

/// Collective: this rank's slab of the mesh in a file that has all that.
Mesh read_slab(const hdf5::Reader& reader, const std::string& description);

/// Collective.
void write_stored_mesh(const Mesh& mesh, const Path& xdmf);

bool is_stored_mesh(const Path& file);

/// Collective: this rank's slab of the mesh, if the file is a stored one.
std::optional<Mesh> read_stored_slab(const Path& file);

/// A mesh that one rank has whole, as a reader would give it.
RawMesh as_raw_mesh(const Mesh& whole, const std::string& source);

}  // namespace tetflow
