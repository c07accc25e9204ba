#pragma once

#include <algorithm>
#include <cstring>
#include <numeric>

#include "tetflow/mesh/raw_mesh.hpp"

namespace tetflow {

struct GmshForm {
  int version = 41;  // in tenths
  bool binary = false;
  int size_bytes = 8;
  bool swapped = false;
  int partitions = 0;
};

/// Writes a mesh as the Gmsh manual's section on the MSH format lays it out. Each label is an entity.
class GmshWriter {
 public:
  /// With no `tags`, the nodes are numbered from 1.
  static std::string write(const RawMesh& mesh, const GmshForm& form, std::vector<std::uint64_t> tags = {}) {
    if (tags.empty()) {
      tags.resize(mesh.points.size());
      std::iota(tags.begin(), tags.end(), 1);
    }
    GmshWriter writer(mesh, form, std::move(tags));
    writer.header();
    form.version < 40 ? writer.body_2() : writer.body_4();
    return std::move(writer.out_);
  }

 private:
  GmshWriter(const RawMesh& mesh, const GmshForm& form, std::vector<std::uint64_t> tags)
      : mesh_(mesh), form_(form), tags_(std::move(tags)) {}

  template <class T>
  void put(T value) {
    if (!form_.binary) return void(fmt::format_to(std::back_inserter(out_), "{} ", value));
    char bytes[sizeof(T)];
    std::memcpy(bytes, &value, sizeof(T));
    if (form_.swapped) std::reverse(bytes, bytes + sizeof(T));
    out_.append(bytes, sizeof(T));
  }

  void integers(std::initializer_list<int> values) {
    for (const int value : values) put(value);
  }

  void size(std::uint64_t value) { form_.size_bytes == 4 ? put(static_cast<std::uint32_t>(value)) : put(value); }
  void tag(std::uint64_t value) { form_.version == 41 ? size(value) : put(static_cast<int>(value)); }
  void end_line() { out_ += form_.binary ? "" : "\n"; }
  void close(const char* section) { out_ += fmt::format("{}$End{}\n", form_.binary ? "\n" : "", section); }

  void point(Index index) {
    for (int axis = 0; axis < 3; ++axis) put(mesh_.points[index][axis]);
    end_line();
  }

  [[nodiscard]] int type(int dimension) const {
    constexpr int types[4][2] = {{15, 15}, {1, 8}, {2, 9}, {4, 11}};
    return types[dimension][mesh_.elements[dimension].nodes_each > dimension + 1 ? 1 : 0];
  }

  void nodes_of(int dimension, Index element) {
    const RawMesh::Elements& elements = mesh_.elements[dimension];
    for (int node = 0; node < elements.nodes_each; ++node) {
      tag(tags_[elements.nodes[at(element, elements.nodes_each) + (node < 8 ? node : 17 - node)]]);
    }
    end_line();
  }

  void header() {
    out_ = fmt::format("$MeshFormat\n{} {:d} {}\n", form_.version / 10.0, form_.binary, form_.size_bytes);
    if (form_.binary) put(1);
    close("MeshFormat");
    std::string names;
    for (int dimension = 0; dimension <= 3; ++dimension) {
      for (const auto& [number, name] : mesh_.group_names[dimension]) {
        names += fmt::format("{}{} \"{}\"\n", form_.version == 20 ? "" : fmt::format("{} ", dimension), number, name);
      }
    }
    out_ += fmt::format("$Remarks\n$Nodes\n$EndRemarks\n$PhysicalNames\n{}\n{}$EndPhysicalNames\n",
                        std::count(names.begin(), names.end(), '\n'), names);
  }

  void body_2() {
    out_ += fmt::format("$Nodes\n{}\n", mesh_.points.size());
    for (Index index = 0; index < count(mesh_.points); ++index) {
      tag(tags_[index]);
      point(index);
    }
    close("Nodes");
    const std::string before = std::exchange(out_, "");
    int written = 0;
    for (int dimension = 0; dimension <= 3; ++dimension) {
      for (Index element = 0; element < count(mesh_.elements[dimension].label); ++element) {
        const std::vector<int>& groups = mesh_.labels[mesh_.elements[dimension].label[element]];
        for (const int group : groups.empty() ? std::vector{0} : groups) {
          const int tags = form_.partitions > 0 ? 4 : 2;
          ++written;
          form_.binary ? integers({type(dimension), 1, tags, written}) : integers({written, type(dimension), tags});
          integers({group, 1});
          if (form_.partitions > 0) integers({1, 1 + element % form_.partitions});
          nodes_of(dimension, element);
        }
      }
    }
    out_ = fmt::format("{}$Elements\n{}\n{}", before, written, out_);
    close("Elements");
  }

  [[nodiscard]] int entity(int label, int partition) const { return 1 + label + partition * count(mesh_.labels); }

  void entities(int first_partition, int last_partition) {
    size(0);
    for (int dimension = 1; dimension <= 3; ++dimension)
      size(mesh_.labels.size() * (last_partition - first_partition + 1));
    for (int dimension = 1; dimension <= 3; ++dimension) {
      for (int partition = first_partition; partition <= last_partition; ++partition) {
        for (int label = 0; label < count(mesh_.labels); ++label) {
          put(entity(label, partition));
          if (partition > 0) {
            integers({dimension, entity(label, 0)});
            size(1);
            put(partition);
          }
          for (int bound = 0; bound < 6; ++bound) put(0.0);
          size(mesh_.labels[label].size());
          for (const int group : mesh_.labels[label]) put(group);
          size(0);
          end_line();
        }
      }
    }
  }

  void section_4(const char* name, std::size_t blocks, std::size_t entries, std::uint64_t least, std::uint64_t most) {
    out_ += fmt::format("${}\n", name);
    size(blocks);
    size(entries);
    if (form_.version == 41) size(least), size(most);
    end_line();
  }

  void block_4(int dimension, int owner, int kind, std::size_t entries) {
    form_.version == 41 ? integers({dimension, owner, kind}) : integers({owner, dimension, kind});
    size(entries);
    end_line();
  }

  void body_4() {
    out_ += "$Entities\n";
    entities(0, 0);
    close("Entities");
    if (form_.partitions > 0) {
      out_ += "$PartitionedEntities\n";
      size(form_.partitions);
      size(0);
      entities(1, form_.partitions);
      close("PartitionedEntities");
    }

    const auto [least, most] = std::minmax_element(tags_.begin(), tags_.end());
    section_4("Nodes", 1, tags_.size(), *least, *most);
    block_4(2, 1, 0, tags_.size());
    for (Index index = 0; index < count(tags_) && form_.version == 41; ++index) tag(tags_[index]), end_line();
    for (Index index = 0; index < count(tags_); ++index) {
      if (form_.version == 40) tag(tags_[index]);
      point(index);
    }
    close("Nodes");

    std::map<std::pair<int, int>, std::vector<Index>> blocks;
    std::size_t total = 0;
    for (int dimension = 1; dimension <= 3; ++dimension) {
      const std::vector<int>& labels = mesh_.elements[dimension].label;
      for (Index element = 0; element < count(labels); ++element, ++total) {
        const int partition = form_.partitions > 0 ? 1 + element % form_.partitions : 0;
        blocks[{dimension, entity(labels[element], partition)}].push_back(element);
      }
    }
    section_4("Elements", blocks.size(), total, 1, total);
    for (const auto& [owner, members] : blocks) {
      block_4(owner.first, owner.second, type(owner.first), members.size());
      for (const Index element : members) {
        tag(total--);
        nodes_of(owner.first, element);
      }
    }
    close("Elements");
  }

  const RawMesh& mesh_;
  GmshForm form_;
  std::vector<std::uint64_t> tags_;
  std::string out_;
};

}  // namespace tetflow
