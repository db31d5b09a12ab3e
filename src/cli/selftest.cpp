#include "qualify/selftest.hpp"

#include "cli/campaign.hpp"
#include "cli/commands.hpp"

namespace smrstress {

int execute(const SelftestArguments& arguments) {
  return run_campaign(
      make_plan(qualify::selftest_configs(qualify::selftest_window), this_machine()),
      arguments.campaign);
}

}  // namespace smrstress
