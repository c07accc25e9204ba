#include "tetflow/fem/transfer.hpp"

#include <limits>

#include "tetflow/mesh/locate.hpp"

namespace tetflow {
namespace {

struct Question {
  Point position;
  double reach;
};

class Transfer {
 public:
  Transfer(const Mesh& from, const std::vector<double>& values, int width, const Space& to)
      : from_(from),
        values_(values),
        width_(width),
        to_(to),
        locator_(from),
        boxes_(mpi::gather_everywhere(std::vector{locator_.bounds()})),
        result_(at(to.size(), width)),
        distances_(to.owned(), std::numeric_limits<double>::infinity()) {}

  std::vector<double> run() && {
    // Most nodes lie inside a cell. For the rest the search widens until it meets the mesh.
    const double size = locator_.bounds().over_ranks().diagonal();
    for (double reach = 0;
         mpi::any(std::ranges::any_of(distances_, [](double distance) { return std::isinf(distance); }));) {
      ask(reach + 1e-10 * size);
      reach = std::max(8 * reach, 1e-3 * size);
    }
    to_.layout().update(result_.data(), width_);
    return std::move(result_);
  }

 private:
  /// The distance, then the values.
  void answer(const Question& question, std::vector<double>& answers) const {
    const std::optional<Location> found = locator_.find(question.position, question.reach);
    answers.push_back(found ? found->distance : std::numeric_limits<double>::infinity());
    const std::size_t first = answers.size();
    answers.resize(first + width_);
    for (int node = 0; found && node < from_.nodes_per_cell(); ++node) {
      const double shape = simplex::shape(from_.dimension, from_.order, node, found->position);
      for (int k = 0; k < width_; ++k)
        answers[first + k] += shape * values_[at(from_.cell(found->cell)[node], width_) + k];
    }
  }

  void ask(double reach) {
    std::vector<std::vector<Question>> questions(mpi::size());
    std::vector<std::vector<Index>> askers(mpi::size());
    const BoundingBox own = BoundingBox::around(to_.positions);
    for (int rank = 0; rank < mpi::size(); ++rank) {
      if (!boxes_[rank].is_within(reach, own)) continue;
      for (Index node = 0; node < to_.owned(); ++node) {
        if (!std::isinf(distances_[node]) || boxes_[rank].distance(to_.positions[node]) > reach) continue;
        questions[rank].push_back({to_.positions[node], reach});
        askers[rank].push_back(node);
      }
    }
    questions = mpi::exchange(questions);
    std::vector<std::vector<double>> answers(mpi::size());
    for (int rank = 0; rank < mpi::size(); ++rank) {
      for (const Question& question : questions[rank]) answer(question, answers[rank]);
    }
    answers = mpi::exchange(answers);
    for (int rank = 0; rank < mpi::size(); ++rank) {
      for (Index i = 0; i < count(askers[rank]); ++i) {
        const double* reply = &answers[rank][at(i, width_ + 1)];
        const Index node = askers[rank][i];
        if (reply[0] >= distances_[node]) continue;
        distances_[node] = reply[0];
        std::copy_n(reply + 1, width_, &result_[at(node, width_)]);
      }
    }
  }

  const Mesh& from_;
  const std::vector<double>& values_;
  int width_;
  const Space& to_;
  Locator locator_;
  std::vector<BoundingBox> boxes_;
  std::vector<double> result_, distances_;
};

}  // namespace

std::vector<double> at_points(const Space& space, std::span<const double> values, int width) {
  std::vector<double> result(at(count(space.node_of_point), width));
  for (Index point = 0; point < count(space.node_of_point); ++point) {
    std::copy_n(&values[at(space.node_of_point[point], width)], width, &result[at(point, width)]);
    if (!space.turns.empty()) turn_values(space.turns[point], std::span(result).subspan(at(point, width), width));
  }
  return result;
}

Fields transfer(const Mesh& from, Fields fields, const Space& to) {
  std::erase_if(fields.arrays, [](const Field& field) { return field.on_cells; });
  // Side by side, so that each node is located once.
  int width = 0;
  for (const Field& field : fields.arrays) width += field.width;
  std::vector<double> values;
  values.reserve(at(count(from.points), width));
  for (Index point = 0; point < count(from.points); ++point) {
    for (const Field& field : fields.arrays)
      std::copy_n(&field.values[at(point, field.width)], field.width, std::back_inserter(values));
  }
  values = Transfer(from, values, width, to).run();
  int first = 0;
  for (Field& field : fields.arrays) {
    field.values.resize(at(to.size(), field.width));
    for (Index node = 0; node < to.size(); ++node)
      std::copy_n(&values[at(node, width) + first], field.width, &field.values[at(node, field.width)]);
    first += field.width;
  }
  return fields;
}

}  // namespace tetflow
