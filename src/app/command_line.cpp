#include <CLI/CLI.hpp>

#include "tetflow/app/commands.hpp"
#include "tetflow/app/stop_conditions.hpp"
#include "tetflow/app/version.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/options.hpp"
#include "tetflow/runtime/signals.hpp"

namespace tetflow {
namespace {

constexpr const char* footer = R"(Exit status:
  0   finished
  1   could not write, or an internal error
  2   bad command line, case, mesh or checkpoint, or the folder is in use; nothing was changed
  3   the solver failed; the last good state is saved
  75  stopped early with a checkpoint; submit it again with --restart

Scripts, which in a checkout are scripts/report and so on:
  tetflow-report        one HTML page of a run
  tetflow-convert-mesh  another tool's mesh to Gmsh's format
  tetflow-validate      the published benchmarks

Example:
  mpirun -n 4 tetflow run case.toml --restart --set time.end=20 -ksp_monitor)";

bool is_petsc_option(const std::string& word) {
  return word.size() > 2 && word[0] == '-' && std::isalpha(static_cast<unsigned char>(word[1])) != 0;
}

/// Takes PETSc's options out of `words`. They have one dash, and own the next word unless that is an option or the
/// case.
std::vector<std::string> take_petsc_options(std::vector<std::string>& words) {
  std::vector<std::string> own;
  std::vector<std::string> petsc;
  bool may_be_value = false;
  for (const std::string& word : words) {
    const bool is_value =
        may_be_value && !word.starts_with("--") && word != "-h" && !lower_case(word).ends_with(".toml");
    may_be_value = is_petsc_option(word);
    (may_be_value || is_value ? petsc : own).push_back(word);
  }
  words = std::move(own);
  return petsc;
}

class CommandLine {
 public:
  CommandLine() {
    app_.footer(footer);
    app_.require_subcommand(0, 1);
    app_.add_flag("--version", version_, "Print the versions of tetflow, PETSc, MPI and HDF5");

    CLI::App* run = solving_command("run", "Solve a case. Options with one dash, such as -snes_monitor, go to PETSc");
    restart_ = run->add_option("--restart", request_.restart_file,
                               "Go on from FILE, or from the newest whole checkpoint in DIR; with none, start fresh")
                   ->expected(0, 1)
                   ->type_name("[FILE]");
    CLI::App* converge =
        solving_command("converge", "Solve a case on finer and finer meshes and steps, and estimate the errors");
    converge->add_option("--levels", levels_, "How many meshes, each twice as fine as the last (3)")
        ->check(CLI::Range(3, 8));
    converge->add_flag("--restart", request_.restart, "Go on with a study that was stopped");
    case_command("check", "Read a case and its mesh, report every problem, and solve nothing");
    case_command("mesh", "Store a case's mesh, with its names and regions, for all ranks to read together")
        ->add_option("output", stored_mesh_, "The file to write, with its data in OUT.h5")
        ->required()
        ->type_name("OUT.xdmf");
    mesh_command("mesh-info", "Describe a mesh: cells, volume, quality and boundaries")
        ->add_flag("--json", json_, "Print JSON");
    CLI::App* init = mesh_command("init", "Print a commented case file for a mesh");
    const auto add_positive = [&](const char* name, auto& value, const char* description) {
      init->add_option(name, value, description)->check(CLI::Range(1e-100, 1e100).description(""));
    };
    add_positive("--scale", mesh_.scale, "A factor on the coordinates, such as 0.001 for a mesh in millimetres");
    add_positive("--speed", first_flow_.speed, "The mean speed at the inlets (1)");
    add_positive("--density", first_flow_.density, "The fluid's density (1)");
    add_positive("--viscosity", first_flow_.viscosity,
                 "Its dynamic viscosity. A flow that is likely turbulent gets a model");
    app_.add_subcommand("keys", "Print the reference of the case file");
  }

  ExitCode execute(std::vector<std::string> words) {
    const std::vector<std::string> petsc = take_petsc_options(words);
    for (const std::string& word : petsc) {
      const bool is_own = is_petsc_option(word) && word != "-help" &&
                          app_.get_subcommand("run")->get_option_no_throw("-" + word) != nullptr;
      if (is_own) throw input_error("command line: {0} would go to PETSc. Write -{0}, with two dashes.", word);
    }
    const std::string first = words.empty() ? "" : words.front();
    std::reverse(words.begin(), words.end());
    try {
      app_.parse(words);
    } catch (const CLI::CallForHelp&) {
      say(trim(app_.help()));
      return ExitCode::finished;
    } catch (const CLI::ParseError& error) {
      if (app_.get_subcommands().empty() && !first.starts_with('-')) throw unknown_command(first);
      throw input_error("command line: {}.{} See 'tetflow {}--help'.", error.what(), hint_for(error.what()),
                        app_.get_subcommands().empty() ? "" : first + " ");
    }
    if (version_) {
      say(fmt::format("tetflow {}, built for {}\n{}", version(), build_architecture(), library_versions()));
      return ExitCode::finished;
    }
    if (app_.get_subcommands().empty()) throw input_error("command line: no command is given.\n{}", trim(app_.help()));
    options::add_above(petsc);
    return dispatch(app_.get_subcommands().front()->get_name());
  }

 private:
  CLI::App* case_command(const char* name, const char* description) {
    CLI::App* command = app_.add_subcommand(name, description);
    command->add_option("case", case_, "The case file")->required()->type_name("CASE.toml");
    command->add_option("--set", overrides_, "Override a key of the case, as in --set time.step=0.01; repeatable")
        ->type_name("KEY=VALUE")
        ->type_size(1)
        ->allow_extra_args(false);
    return command;
  }

  CLI::App* solving_command(const char* name, const char* description) {
    CLI::App* command = case_command(name, description);
    command->add_option("--output", request_.output, "Where the results go (NAME.out, for NAME.toml)")
        ->type_name("DIR");
    command->add_flag("--overwrite", request_.overwrite,
                      "Replace earlier results; otherwise they move to DIR/previous-N");
    command->add_option("--wall-time", wall_time_, "Write a checkpoint and stop before this time is used up")
        ->type_name("HH:MM:SS|SECONDS");
    command->add_flag("--quiet", request_.quiet, "Print only warnings and errors");
    return command;
  }

  CLI::App* mesh_command(const char* name, const char* description) {
    CLI::App* command = app_.add_subcommand(name, description);
    command->add_option("mesh", mesh_.file, "A mesh file or folder, or a .geo file")->required()->type_name("MESH");
    command->add_option("--region", mesh_.regions, "Keep only this group of cells; repeatable")
        ->type_name("NAME")
        ->allow_extra_args(false);
    return command;
  }

  [[nodiscard]] std::string hint_for(const std::string& complaint) const {
    if (restart_->count() > 0 && complaint.starts_with("case"))
      return " Put the case before --restart, which takes a FILE.";
    const std::size_t option = complaint.find(" --");
    const bool is_like_petsc = option != std::string::npos && complaint.find('_', option) != std::string::npos;
    return is_like_petsc ? " PETSc's options take one dash." : "";
  }

  [[nodiscard]] Error unknown_command(const std::string& word) const {
    if (word == "report" || word == "convert-mesh" || word == "validate")
      return input_error("command line: '{0}' is a script of its own. Call tetflow-{0}, or in a checkout scripts/{0}.",
                         word);
    std::vector<std::string> names;
    for (const CLI::App* command : app_.get_subcommands({})) names.push_back(command->get_name());
    const auto nearest = word.ends_with(".toml") ? "run " + word : nearest_word(word, names);
    return input_error("command line: '{}' is not a command.{} The commands are {}.", word,
                       nearest ? fmt::format(" Did you mean '{}'?", *nearest) : "", quoted_list(names));
  }

  ExitCode dispatch(const std::string& command) {
    if (command == "run" || command == "converge") return solve(command == "run");
    if (command == "check") check_case(read_case(case_, overrides_));
    if (command == "mesh") store_mesh(read_case(case_, overrides_), stored_mesh_);
    if (command == "mesh-info") show_mesh(mesh_, json_);
    if (command == "init") print_first_case(mesh_, first_flow_);
    if (command == "keys") say(trim(case_reference()));
    require_output_written();
    return ExitCode::finished;
  }

  ExitCode solve(bool once) {
    catch_stop_signals();
    request_.restart = request_.restart || restart_->count() > 0;
    if (request_.output.empty()) request_.output = default_output(case_, once ? ".out" : ".converge");
    if (wall_time_) {
      request_.wall_time = parse_duration(*wall_time_);
      if (!(request_.wall_time > 0))
        throw input_error("--wall-time {}: this is not a time. Write HH:MM:SS, or seconds.", *wall_time_);
    }
    Case input = read_case(case_, overrides_);
    return once ? run_case(std::move(input), request_).code : study_convergence(input, levels_, request_);
  }

  CLI::App app_{"tetflow solves incompressible flow on tetrahedral and triangular meshes.", "tetflow"};
  CLI::Option* restart_;
  bool version_ = false;
  bool json_ = false;
  int levels_ = 3;
  Path case_, stored_mesh_;
  std::vector<std::string> overrides_;
  std::optional<std::string> wall_time_;
  RunRequest request_;
  MeshSettings mesh_;
  FirstFlow first_flow_;
};

}  // namespace

std::vector<std::string> start_up_options(std::vector<std::string> words) {
  // Only these, so that a faulty option is met where its error can be told once.
  constexpr std::array starts{"-info",
                              "-malloc",
                              "-fp_trap",
                              "-log_view",
                              "-log_sync",
                              "-log_trace",
                              "-memory_view",
                              "-options_left",
                              "-options_monitor",
                              "-objects_dump",
                              "-checkstack",
                              "-check_pointer",
                              "-no_signal_handler",
                              "-history",
                              "-start_in_debugger",
                              "-stop_for_debugger",
                              "-debugger_",
                              "-build_twosided"};
  std::vector<std::string> early;
  bool is_early = false;
  for (const std::string& word : take_petsc_options(words)) {
    if (is_petsc_option(word))
      is_early = std::ranges::any_of(starts, [&](const char* start) { return word.starts_with(start); });
    if (is_early) early.push_back(word);
  }
  return early;
}

ExitCode run_command_line(const std::vector<std::string>& words) {
  try {
    const options::Scope scope;
    return CommandLine().execute(words);
  } catch (...) {
    return report(current_error());
  }
}

}  // namespace tetflow
