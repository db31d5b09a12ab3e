#include "cli/commands.hpp"
#include "cli/publish.hpp"
#include "judge/merge.hpp"
#include "report/load.hpp"

namespace smrstress {

int execute(const ReportArguments& arguments) {
  const std::vector<std::string> paths = result_files(arguments.results);
  RunResult run = merged(load_results(paths));
  Outputs outputs(arguments.outputs, paths, true);
  return publish(run, outputs, arguments.quiet);
}

}  // namespace smrstress
