// How the machine is set up, each as one line for a person. `root` goes before /proc and /sys.
#pragma once

#include <string>

namespace smrstress {

std::string microcode(const std::string& root = "");
std::string governors(const std::string& root = "");
std::string mitigations(const std::string& root = "");
std::string virtualisation(const std::string& root = "");

// Those on this process that can stop a case.
std::string process_limits();

}  // namespace smrstress
