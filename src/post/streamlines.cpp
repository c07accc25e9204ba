#include "tetflow/post/streamlines.hpp"

namespace tetflow {
namespace {

/// A line within a Runge-Kutta step. It moves to the rank that holds the point of its next stage.
struct Tracer {
  Index line;
  double time = 0;
  Point position{};
  Point previous{};
  double step = 0;
  int stage = 0;
  Point slopes[4] = {};
  int steps = 0;
  int halvings = 0;   // of the step, to end on the boundary
  GlobalId copy = 0;  // of the periodic domain that it is in

  /// Into the next copy of the domain, across one of its periods or back.
  [[nodiscard]] Tracer moved(const Space& space, int period, bool backward) const {
    const Motion motion = backward ? space.periods[period].motion.inverse() : space.periods[period].motion;
    Tracer next = *this;
    next.position = motion(position);
    next.previous = motion(previous);
    for (Point& slope : next.slopes) slope = motion.rotation * slope;
    next.copy += (backward ? -1 : 1) * (1 + GlobalId{period} * period * 1'000'003);
    return next;
  }

  [[nodiscard]] Point stage_point() const {
    return stage == 0 ? position : position + ((stage == 3 ? 1 : 0.5) * step) * slopes[stage - 1];
  }
};

class Tracing {
 public:
  Tracing(const Space& space, const Locator& locator, std::span<const double> field, double duration)
      : space_(space), locator_(locator), field_(field), duration_(duration) {}

  [[nodiscard]] std::optional<Location> find(const Tracer& tracer) const {
    return locator_.find(tracer.stage_point(), 0);
  }

  /// Goes on from `here` while this rank holds the points. Returns whether the line has further to go.
  bool advance(Tracer& tracer, std::optional<Location> here) {
    for (; here; here = find(tracer)) {
      const CellPoint point(space_.mesh, here->cell, here->position);
      const Point velocity = tracer.slopes[tracer.stage] = field_at(space_, field_, here->cell, point).vector;
      if (tracer.stage == 0 && !begin_step(tracer, point, velocity)) return false;
      // The step's end is taken only once it is known to be inside, which the next first stage tells.
      if (++tracer.stage < 4) continue;
      const Point* k = tracer.slopes;
      tracer.previous = tracer.position;
      tracer.position += (tracer.step / 6) * (k[0] + 2.0 * k[1] + 2.0 * k[2] + k[3]);
      tracer.time += tracer.step;
      tracer.stage = 0;
    }
    return true;
  }

  /// For a stage's point that no rank holds. Returns whether a shorter step is worth trying.
  static bool retreat(Tracer& tracer) {
    constexpr int most_halvings = 24;
    if (tracer.stage == 0) {
      tracer.position = tracer.previous;
      tracer.time -= tracer.step;
    }
    tracer.step /= 2;
    tracer.stage = 1;
    return ++tracer.halvings < most_halvings;
  }

  std::vector<StreamPoint> points;

 private:
  bool begin_step(Tracer& tracer, const CellPoint& point, const Point& velocity) {
    constexpr int most_steps = 200000;
    constexpr double share_of_cell = 0.25;
    points.push_back({tracer.line, tracer.time, tracer.position, tracer.copy});
    const double left = duration_ - tracer.time;
    if (left <= 1e-12 * duration_ || ++tracer.steps > most_steps) return false;
    const double crossing_rate = norm(point.barycentric_gradient * velocity) * space_.mesh.order;
    const double natural = std::min(left, share_of_cell / std::max(crossing_rate, share_of_cell * 20 / duration_));
    // A line that has only grazed a wall regains its pace.
    if (tracer.halvings > 0 && tracer.steps % 4 == 0) --tracer.halvings;
    tracer.step = std::ldexp(natural, -tracer.halvings);
    return true;
  }

  const Space& space_;
  const Locator& locator_;
  std::span<const double> field_;
  double duration_;
};

}  // namespace

std::vector<StreamPoint> trace_streamlines(const Space& space, const Locator& locator, std::span<const double> field,
                                           const StreamlineSettings& settings) {
  Tracing tracing(space, locator, field, settings.time);
  std::vector<Tracer> handed_on;
  const std::vector<Locator::Claim> seeds = locator.claim(settings.seeds);
  for (Index line = 0; line < count(seeds); ++line) {
    const std::optional<Location>& here = seeds[line].mine;
    if (!here) continue;
    Tracer tracer{.line = line, .position = CellPoint(space.mesh, here->cell, here->position).position};
    if (tracing.advance(tracer, here)) handed_on.push_back(tracer);
  }

  for (std::vector<Tracer> loose; !(loose = mpi::gather_everywhere(std::exchange(handed_on, {}))).empty();) {
    // Each line as it is, and then across each period both ways. The first that a rank holds goes on.
    const int tries = 1 + 2 * count(space.periods);
    const auto tried = [&](const Tracer& tracer, int i) {
      return i == 0 ? tracer : tracer.moved(space, (i - 1) / 2, i % 2 == 0);
    };
    std::vector<int> offers;
    for (const Tracer& tracer : loose) {
      int i = 0;
      while (i < tries && !tracing.find(tried(tracer, i))) ++i;
      offers.push_back(i * mpi::size() + mpi::rank());
    }
    mpi::reduce_each<int>(offers, MPI_MIN);
    for (Index i = 0; i < count(loose); ++i) {
      if (offers[i] % mpi::size() != mpi::rank()) continue;
      const bool is_outside = offers[i] / mpi::size() == tries;
      Tracer tracer = is_outside ? loose[i] : tried(loose[i], offers[i] / mpi::size());
      const bool goes_on = is_outside ? Tracing::retreat(tracer) : tracing.advance(tracer, tracing.find(tracer));
      if (goes_on) handed_on.push_back(tracer);
    }
  }
  std::vector<StreamPoint> points = mpi::gather(tracing.points);
  std::ranges::sort(points,
                    [](const auto& a, const auto& b) { return std::tie(a.line, a.time) < std::tie(b.line, b.time); });
  return points;
}

}  // namespace tetflow
