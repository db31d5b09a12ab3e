#include "host/topology.hpp"

#include <hwloc.h>

#include <algorithm>
#include <map>
#include <span>

#include "core/errors.hpp"
#include "core/text.hpp"

namespace smrstress {
namespace {

using Order = Topology::Order;

Order order_below(const hwloc_obj& part, const CpuList& cpus, bool spread) {
  if (part.type == HWLOC_OBJ_PU) {
    return std::binary_search(cpus.begin(), cpus.end(), part.os_index) ? Order{part.os_index}
                                                                       : Order{};
  }
  // Each CPU by its place among those of its child, which deals them out in turn.
  std::multimap<std::size_t, std::uint32_t> ranked;
  for (const hwloc_obj* child : std::span(part.children, part.arity)) {
    std::size_t rank = 0;
    for (const std::uint32_t cpu : order_below(*child, cpus, spread)) {
      ranked.emplace(spread ? rank++ : 0, cpu);
    }
  }
  Order order;
  order.reserve(ranked.size());
  for (const auto& [rank, cpu] : ranked) {
    order.push_back(cpu);
  }
  return order;
}

}  // namespace

Topology::Topology() : topology_(nullptr, hwloc_topology_destroy) {
  hwloc_topology_t topology = nullptr;
  if (hwloc_topology_init(&topology) != 0) {
    throw EnvironmentError("cannot start hwloc");
  }
  topology_.reset(topology);
  if (hwloc_topology_load(topology) != 0) {
    throw EnvironmentError("hwloc cannot read the machine's topology: " + describe_errno(errno));
  }
  for (hwloc_obj* cpu = hwloc_get_obj_by_type(topology, HWLOC_OBJ_PU, 0); cpu != nullptr;
       cpu = cpu->next_cousin) {
    if (cpu->os_index < max_cpus) {
      by_cpu_[cpu->os_index] = cpu;
    }
  }
}

bool Topology::is_this_machine() const {
  return hwloc_topology_is_thissystem(topology_.get()) != 0;
}

CpuList Topology::cpus() const {
  CpuList cpus;
  cpus.reserve(by_cpu_.size());
  for (const auto& [cpu, part] : by_cpu_) {
    cpus.push_back(cpu);
  }
  return cpus;
}

std::string Topology::description() const {
  std::vector<std::string> parts;
  for (const auto& [type, noun] :
       {std::pair(HWLOC_OBJ_PACKAGE, "package"), std::pair(HWLOC_OBJ_NUMANODE, "NUMA node"),
        std::pair(HWLOC_OBJ_L3CACHE, "L3 cache"), std::pair(HWLOC_OBJ_CORE, "core"),
        std::pair(HWLOC_OBJ_PU, "CPU")}) {
    if (const int count = hwloc_get_nbobjs_by_type(topology_.get(), type); count > 0) {
      parts.push_back(counted(static_cast<std::uint64_t>(count), noun));
    }
  }
  return joined(parts);
}

std::string Topology::shared_by(std::uint32_t one, std::uint32_t other) const {
  for (const hwloc_obj* part = by_cpu_.at(one); part != nullptr; part = part->parent) {
    if (hwloc_bitmap_isset(part->cpuset, other) == 0) {
      continue;
    }
    if (part->type == HWLOC_OBJ_CORE || part->type == HWLOC_OBJ_PACKAGE) {
      return part->type == HWLOC_OBJ_CORE ? "core" : "package";
    }
    if (hwloc_obj_type_is_cache(part->type) != 0) {
      return "cache";
    }
  }
  return "machine";
}

Order Topology::order(const CpuList& cpus, bool spread) const {
  Order order = order_below(*hwloc_get_root_obj(topology_.get()), cpus, spread);
  if (order.size() != cpus.size()) {
    throw EnvironmentError("cannot pin threads: hwloc does not find all of CPUs " +
                           cpu_list_text(cpus));
  }
  return order;
}

}  // namespace smrstress
