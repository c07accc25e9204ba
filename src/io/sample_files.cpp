#include "tetflow/io/sample_files.hpp"

#include "tetflow/common/text.hpp"
#include "tetflow/post/sampler.hpp"
#include "tetflow/post/streamlines.hpp"
#include "tetflow/post/wall_sample.hpp"

namespace tetflow {
namespace {

std::vector<Point> points_along(const LineSettings& line) {
  std::vector<Point> points(line.points);
  for (int i = 0; i < line.points; ++i) {
    points[i] =
        make_vec<3>([&](int axis) { return std::lerp(line.from[axis], line.to[axis], i / (line.points - 1.0)); });
  }
  return points;
}

/// A point outside the fluid keeps its row, with nan for the values.
std::string format_line(const TransportedFields& fields, const std::vector<Point>& points,
                        std::span<const double> values, bool is_averaged) {
  std::string text = "x,y,z,ux,uy,uz,p";
  for (const TransportedField& field : fields) text += "," + field.settings.name;
  if (is_averaged) text += std::string(",") + reynolds_stress_columns;
  const int width = count(values) / count(points);
  for (Index i = 0; i < count(points); ++i)
    text +=
        fmt::format("\n{},{}", fmt::join(points[i].entries, ","), fmt::join(values.subspan(at(i, width), width), ","));
  return text + "\n";
}

std::string format_csv(const std::vector<StreamPoint>& points) {
  std::string text = "line,time,x,y,z\n";
  for (const auto& [line, time, position, copy] : points)
    text += fmt::format("{},{},{}\n", line, time, fmt::join(position.entries, ","));
  return text;
}

std::string format_vtp(const std::vector<StreamPoint>& points) {
  std::string positions;
  std::vector<double> times;
  std::vector<Index> ends;
  for (Index i = 0; i < count(points); ++i) {
    positions += fmt::format("{}\n", fmt::join(points[i].position.entries, " "));
    times.push_back(points[i].time);
    if (i + 1 == count(points) || points[i + 1].line != points[i].line || points[i + 1].copy != points[i].copy)
      ends.push_back(i + 1);
  }
  return fmt::format(R"(<?xml version="1.0"?>
<VTKFile type="PolyData" version="0.1">
<PolyData><Piece NumberOfPoints="{}" NumberOfLines="{}">
<PointData><DataArray Name="time" type="Float64" format="ascii">{}</DataArray></PointData>
<Points><DataArray type="Float64" NumberOfComponents="3" format="ascii">
{}</DataArray></Points>
<Lines>
<DataArray Name="connectivity" type="Int32" format="ascii">{}</DataArray>
<DataArray Name="offsets" type="Int32" format="ascii">{}</DataArray>
</Lines>
</Piece></PolyData>
</VTKFile>
)",
                     points.size(), ends.size(), fmt::join(times, " "), positions,
                     fmt::join(sequence(count(points)), " "), fmt::join(ends, " "));
}

}  // namespace

std::vector<std::string> sample_file_names(const PostSettings& settings) {
  std::vector<std::string> names;
  for (const LineSettings& line : settings.lines) names.push_back(line.name + ".csv");
  for (const StreamlineSettings& lines : settings.streamlines)
    names.insert(names.end(), {lines.name + ".csv", lines.name + ".vtp"});
  return names;
}

void check_samples(const Mesh& mesh, const PostSettings& settings) {
  if (settings.lines.empty() && settings.streamlines.empty()) return;
  const Locator locator(mesh);
  for (const LineSettings& line : settings.lines) {
    if (std::ranges::none_of(locator.claim(points_along(line)), &Locator::Claim::found)) {
      throw input_error("{}: the whole line is outside the fluid. Move it inside.", line.place);
    }
  }
  for (const StreamlineSettings& lines : settings.streamlines) {
    const std::vector<Locator::Claim> claims = locator.claim(lines.seeds);
    for (Index i = 0; i < count(claims); ++i) {
      if (claims[i].found) continue;
      throw input_error("{}: the seed {} is outside the fluid. Move it inside.", lines.place,
                        describe(lines.seeds[i], mesh.dimension));
    }
  }
}

void write_samples(const Path& folder, const FlowDomain& domain, double time, const State& state,
                   const DerivedFields& derived, const PostSettings& settings) {
  for (const LineSettings& line : settings.lines) {
    const std::vector<Point> points = points_along(line);
    const bool is_averaged = !line.average_along.empty();
    std::vector<double> values = is_averaged
                                     ? average_along(domain, derived.mean_flow(state), points, line.average_along)
                                     : local_sample_with_walls(Sampler(domain, points), domain, time, state);
    if (!is_averaged) mpi::reduce_each<double>(values, MPI_SUM);
    mpi::on_root([&] {
      replace_file(folder / (line.name + ".csv"), format_line(domain.transported, points, values, is_averaged));
    });
  }
  if (settings.streamlines.empty()) return;
  const Locator locator(domain.space.mesh);
  for (const StreamlineSettings& lines : settings.streamlines) {
    const std::vector<StreamPoint> points = trace_streamlines(domain.space, locator, state, lines);
    mpi::on_root([&] {
      replace_file(folder / (lines.name + ".csv"), format_csv(points));
      replace_file(folder / (lines.name + ".vtp"), format_vtp(points));
    });
  }
}

}  // namespace tetflow
