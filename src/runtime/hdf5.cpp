#include "tetflow/runtime/hdf5.hpp"

#include <fcntl.h>

#include "tetflow/common/hash.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/shared_files.hpp"

namespace tetflow::hdf5 {
namespace {

// HDF5's clean-up at exit crashes on a file that it has failed to close, as on a full disk, and the handles here leave
// it nothing to clean. Started before MPI, it does not tie that clean-up to MPI_Finalize either.
[[maybe_unused]] const bool starts_without_clean_up = H5dont_atexit() >= 0 && H5open() >= 0;

herr_t keep_innermost(unsigned depth, const H5E_error2_t* error, void* text) {
  if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
  return 0;
}

/// HDF5 buries the system's words for a failed call among the time, descriptors and addresses.
std::string gist_of(const std::string& cause) {
  constexpr std::string_view mark = "error message = '";
  const std::size_t place = cause.find(mark);
  if (place == std::string::npos) return cause.substr(0, cause.find('\n'));
  const std::size_t first = place + mark.size();
  return fmt::format("{} ({})", cause.substr(0, cause.find_first_of(":,")),
                     cause.substr(first, cause.find('\'', first) - first));
}

template <class Code>
Code check(Code code) {
  if (code >= 0) return code;
  std::string cause = "no cause given";
  if (H5Ewalk(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &cause) < 0) cause = "no cause found";
  throw failure("HDF5 reports: {}", gist_of(cause));
}

Error cannot_write(const Path& path, const Error& cause) {
  return failure("{}: cannot write: {}. Check that the disk has room, then go on with --restart.", path.string(),
                 cause.what());
}

template <class T>
hid_t native() {
  if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
  if constexpr (std::is_same_v<T, GlobalId>) return H5T_NATIVE_INT64;
  if constexpr (std::is_same_v<T, std::uint64_t>) return H5T_NATIVE_UINT64;
  return H5T_NATIVE_UCHAR;
}

Handle unlocked_access() {
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 12, 0))
  check(H5Pset_file_locking(access, false, true));
#endif
  return access;
}

template <class T>
void write_attribute(hid_t object, const std::string& name, const T& value) {
  const Handle space(H5Screate(H5S_SCALAR));
  const Handle attribute(H5Acreate(object, name.c_str(), native<T>(), space, H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute, native<T>(), &value));
}

template <class T>
T read_attribute(hid_t file, const std::string& object, const std::string& name) {
  const Handle attribute(H5Aopen_by_name(file, object.c_str(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT));
  const Handle space(H5Aget_space(attribute));
  if (check(H5Sget_simple_extent_npoints(space)) != 1) throw failure("its attribute '{}' is not one number", name);
  T value{};
  check(H5Aread(attribute, native<T>(), &value));
  return value;
}

/// Selects rows in `space`, and returns the matching space in memory. A rank with no rows selects nothing in both.
Handle select_rows(hid_t space, GlobalId first, GlobalId rows, int width) {
  const hsize_t start[2] = {static_cast<hsize_t>(first), 0};
  const hsize_t extent[2] = {static_cast<hsize_t>(rows), static_cast<hsize_t>(width)};
  Handle memory(H5Screate_simple(2, extent, nullptr));
  if (rows == 0) {
    check(H5Sselect_none(space));
    check(H5Sselect_none(memory));
  } else {
    check(H5Sselect_hyperslab(space, H5S_SELECT_SET, start, nullptr, extent, nullptr));
  }
  return memory;
}

/// Lustre stripes a file when it is created, and keeps that when HDF5 empties it.
void create_striped(const Path& path, const Striping& striping) {
  MPI_Info hints = MPI_INFO_NULL;
  mpi::check(MPI_Info_create(&hints));
  const std::unique_ptr<MPI_Info, int (*)(MPI_Info*)> owner(&hints, MPI_Info_free);
  if (striping.count > 0) mpi::check(MPI_Info_set(hints, "striping_factor", std::to_string(striping.count).c_str()));
  if (striping.bytes > 0) mpi::check(MPI_Info_set(hints, "striping_unit", std::to_string(striping.bytes).c_str()));
  const ScratchFolder scratch;
  std::filesystem::create_directory_symlink(std::filesystem::absolute(path).parent_path(),
                                            scratch.path() / "folder");  // for a colon
  MPI_File file = MPI_FILE_NULL;
  mpi::check(MPI_File_open(MPI_COMM_SELF, (scratch.path() / "folder" / path.filename()).c_str(),
                           MPI_MODE_CREATE | MPI_MODE_WRONLY, hints, &file));
  mpi::check(MPI_File_close(&file));
}

template <class T>
std::uint64_t checksum_of(const Table<T>& table) {
  return mpi::sum(checksum<T>(table.values, at(table.rows.first(), table.width)));
}

}  // namespace

Handle::Handle(hid_t id) : id_(check(id)) {}

Handle::~Handle() {
  if (id_ >= 0) static_cast<void>(H5Idec_ref(id_));
}

void Handle::close() { check(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID))); }

template <class T>
void Writer::add_table(const std::string& name, const Table<T>& table, hid_t file_type) {
  datasets_.push_back({name, native<T>(), file_type, table.rows.total(), table.rows.first(), table.rows.size(),
                       table.width, table.values.data(), checksum_of(table),
                       [name](const Reader& reader) { static_cast<void>(reader.table<T>(name)); }});
}

void Writer::add(const std::string& name, const Table<double>& table) { add_table(name, table, H5T_IEEE_F64LE); }

void Writer::take(const std::string& name, Table<GlobalId> table) {
  add_table(name, taken_ids_.emplace_back(std::move(table)), H5T_STD_I64LE);
}

void Writer::take(const std::string& name, Table<double> table) { add(name, taken_.emplace_back(std::move(table))); }

void Writer::add_text(const std::string& name, const std::string& text) {
  const Ranges rows = Ranges::even(count(text));
  const auto first = text.begin() + rows.first();
  texts_.push_back({rows, 1, {first, first + rows.size()}});
  add_table(name, texts_.back(), H5T_STD_U8LE);
}

void Writer::set_attribute(const std::string& name, double value) { attributes_.emplace_back(name, value); }

void Writer::lay_out(const Path& draft) const {
  const Handle access = unlocked_access();
  const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
  // From the 1.8 format on, HDF5 has checksums on its own structures.
  check(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
  check(H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY));
  check(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));

  if (striping_.count > 0 || striping_.bytes > 0) create_striped(draft, striping_);
  Handle file(H5Fcreate(draft.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access));
  for (const auto& [name, value] : attributes_) write_attribute(file, name, value);
  for (const Dataset& data : datasets_) {
    const hsize_t extent[2] = {static_cast<hsize_t>(data.total_rows), static_cast<hsize_t>(data.width)};
    const Handle space(H5Screate_simple(2, extent, nullptr));
    const Handle dataset(H5Dcreate(file, data.name.c_str(), data.file_type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
    write_attribute(dataset, "checksum", data.checksum);
  }
  file.close();
}

void Writer::fill_draft(const Path& path) const {
  const Path draft = unfinished(path);
  const Handle access = unlocked_access();
  const Handle transfer(H5Pcreate(H5P_DATASET_XFER));
  std::optional<PlainName> alias;
  if (mpi::size() > 1) {
    // Open MPI would return on a rank that cannot open the file, and keep the others for ever.
    require_open_everywhere(draft, O_RDWR);
    alias.emplace(draft);
    check(H5Pset_fapl_mpio(access, mpi::world(), MPI_INFO_NULL));
    check(H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE));
  }

  std::optional<Handle> file;
  // The ranks agree after each collective call, so that one rank's failure leaves no other waiting in the next.
  const auto together = [&](const std::function<void()>& work) {
    try {
      fail_together_or_abort(work, [&](const Error& cause) {
        std::error_code ignored;
        std::filesystem::remove(draft, ignored);
        return cannot_write(path, cause);
      });
    } catch (const Error&) {
      if (file && mpi::size() > 1) file->abandon();  // closing would write to the disk that has just failed
      throw;
    }
  };
  together([&] { file.emplace(H5Fopen((alias ? alias->path() : draft).c_str(), H5F_ACC_RDWR, access)); });
  for (const Dataset& data : datasets_) {
    if (data.total_rows == 0) continue;
    together([&] {
      Handle dataset(H5Dopen(*file, data.name.c_str(), H5P_DEFAULT));
      const Handle space(H5Dget_space(dataset));
      const Handle memory = select_rows(space, data.first_row, data.rows, data.width);
      const char nothing = 0;
      check(H5Dwrite(dataset, data.memory_type, memory, space, transfer, data.rows > 0 ? data.values : &nothing));
      dataset.close();
    });
  }
  // Closing rewrites the file's first bytes, so it follows the last write at once, with no slow sync between.
  together([&] { file->close(); });
}

void Writer::write(const Path& path) const {
  const petsc::Event event("WriteHDF5");
  const Path draft = unfinished(path);
  constexpr std::uint64_t overhead = 2048;
  std::uint64_t bytes = overhead;
  for (const Dataset& data : datasets_)
    bytes += overhead + at(data.total_rows, data.width) * H5Tget_size(data.file_type);
  // MPI-IO and HDF5 both handle a full disk badly, so it is found beforehand.
  mpi::on_root([&] { require_room(draft, bytes); });
  try {
    // Where parallel HDF5 fails to write its own structures, it hangs with the ranks in different collective calls.
    mpi::on_root([&] { lay_out(draft); });
    fill_draft(path);
    const Reader reader = Reader::open_together(draft);
    for (const Dataset& data : datasets_) data.verify(reader);
  } catch (const Error& error) {
    mpi::on_root([&] { remove_path(draft); });
    throw cannot_write(path, error);
  }
  mpi::fail_together([&] { File(draft, O_RDONLY).sync(); });  // each node has its own cache
  mpi::on_root([&] { publish(path); });
}

Reader::Reader(const Path& path) : file_(H5Fopen(path.c_str(), H5F_ACC_RDONLY, unlocked_access())) {}

Reader Reader::open_together(const Path& path) {
  require_open_everywhere(path, O_RDONLY);
  std::optional<Reader> reader;
  mpi::fail_together([&] { reader.emplace(path); });
  return std::move(*reader);
}

std::vector<std::string> Reader::names() const {
  H5G_info_t group{};
  check(H5Gget_info(file_, &group));
  std::vector<std::string> names;
  for (hsize_t i = 0; i < group.nlinks; ++i) {
    std::string name(256, '\0');
    name.resize(
        check(H5Lget_name_by_idx(file_, ".", H5_INDEX_NAME, H5_ITER_INC, i, name.data(), name.size(), H5P_DEFAULT)));
    names.push_back(std::move(name));
  }
  return names;
}

bool Reader::has(const std::string& name) const { return check(H5Lexists(file_, name.c_str(), H5P_DEFAULT)) > 0; }

std::optional<double> Reader::attribute(const std::string& name) const {
  if (check(H5Aexists(file_, name.c_str())) == 0) return std::nullopt;
  return read_attribute<double>(file_, ".", name);
}

std::pair<GlobalId, int> Reader::shape(const std::string& name) const {
  const Handle dataset(H5Dopen(file_, name.c_str(), H5P_DEFAULT));
  const Handle space(H5Dget_space(dataset));
  const int rank = check(H5Sget_simple_extent_ndims(space));
  if (rank != 1 && rank != 2) throw failure("its dataset '{}' is not a table", name);
  hsize_t extent[2] = {0, 1};
  check(H5Sget_simple_extent_dims(space, extent, nullptr));
  hsize_t file_size = 0;
  check(H5Fget_filesize(file_, &file_size));
  constexpr hsize_t best_compression = 1000;
  constexpr hsize_t widest = 1024;
  if (extent[1] == 0 || extent[1] > widest || extent[0] > best_compression * file_size / extent[1]) {
    throw failure("its dataset '{}' claims more values than the file can hold", name);
  }
  return {static_cast<GlobalId>(extent[0]), static_cast<int>(extent[1])};
}

template <class T>
std::vector<T> Reader::rows(const std::string& name, GlobalId first, GlobalId number) const {
  const int width = shape(name).second;
  const Handle dataset(H5Dopen(file_, name.c_str(), H5P_DEFAULT));
  const Handle space(H5Dget_space(dataset));
  std::vector<T> values(at(number, width));
  if (number > 0) {
    check(H5Dread(dataset, native<T>(), select_rows(space, first, number, width), space, H5P_DEFAULT, values.data()));
  }
  return values;
}

template <class T>
Table<T> Reader::table(const std::string& name) const {
  Table<T> table;
  std::uint64_t stored = 0;
  mpi::fail_together([&] {
    const auto [total, width] = shape(name);
    table.rows = Ranges::even(total);
    table.width = width;
    table.values = rows<T>(name, table.rows.first(), table.rows.size());
    stored = read_attribute<std::uint64_t>(file_, name, "checksum");
  });
  if (checksum_of(table) != stored) throw failure("the checksum of '{}' does not match", name);
  return table;
}

std::string Reader::text(const std::string& name) const {
  const std::vector<unsigned char> letters = mpi::gather_everywhere(table<unsigned char>(name).values);
  return {letters.begin(), letters.end()};
}

template std::vector<double> Reader::rows(const std::string&, GlobalId, GlobalId) const;
template std::vector<GlobalId> Reader::rows(const std::string&, GlobalId, GlobalId) const;
template Table<double> Reader::table(const std::string&) const;
template Table<GlobalId> Reader::table(const std::string&) const;

}  // namespace tetflow::hdf5
