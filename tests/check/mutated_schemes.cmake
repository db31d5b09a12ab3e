# A copy of schemes/ in which each mutation is switched on by its name, in SMR_MUTATION.
set(mutated "${CMAKE_CURRENT_BINARY_DIR}/mutated")
set(schemes "${PROJECT_SOURCE_DIR}/schemes")
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE "${schemes}" "${schemes}/*.hpp")
foreach(header ${headers})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${schemes}/${header}")
  file(READ "${schemes}/${header}" text_of_${header})
endforeach()

# Puts `before` in front of `pattern`, which must occur once. In it, @ is true under the mutation.
function(mutate name header pattern before)
  string(FIND "${text_of_${header}}" "${pattern}" first)
  string(FIND "${text_of_${header}}" "${pattern}" final REVERSE)
  if(first EQUAL -1 OR NOT first EQUAL final)
    message(FATAL_ERROR "mutation ${name}: '${pattern}' must occur exactly once in ${header}")
  endif()
  string(REPLACE "@" "is_mutated(\"${name}\")" before "${before}")
  string(REPLACE "${pattern}" "${before}${pattern}" text "${text_of_${header}}")
  set(text_of_${header} "${text}" PARENT_SCOPE)
endfunction()

mutate(no_membarrier detail/read_phase.hpp "Platform::fence(Fence::asymmetric);" "if (!@) ")
mutate(no_signal detail/read_phase.hpp "Listener::send(" "if (!@) ")
mutate(no_reservation detail/read_phase.hpp "held_[index] = object;" "if (!@) ")
mutate(no_poll detail/read_phase.hpp "restart_if_neutralized();\n    }\n  }\n\n  void end_phase" "if (!@) ")
mutate(no_look_after_work detail/read_phase.hpp "restart_if_neutralized();\n    }\n  }\n\n  static" "if (!@) ")
mutate(no_barrier detail/read_phase.hpp "Platform::publish(slot.phase"
       "if (@) slot.phase.store(phase, std::memory_order_release); else ")
mutate(trusts_another detail/read_phase.hpp "phase != 0 && wanted(slot)"
       "!(@ && slot.neutralized.load() == phase) && ")
mutate(no_wait detail/ping.hpp "slot->answers.load(std::memory_order_acquire) == answers" "!@ && ")
mutate(no_second_load detail/ping.hpp "const auto again =" "if (@) { return target; } ")
mutate(leaves_in_silence detail/ping.hpp "stop_listening(); }" "if (!@) ")
mutate(no_barrier epoch_pop.hpp "Platform::publish("
       "if (@) this->slot().announced.store(this->epoch(), std::memory_order_release); else ")
mutate(early_epoch detail/limbo.hpp "bag.seal + grace <= now" "(@ && bag.seal < now) || ")

foreach(header ${headers})
  file(CONFIGURE OUTPUT "${mutated}/schemes/${header}" CONTENT "${text_of_${header}}" @ONLY)
endforeach()
add_instrumented_module(mutated_schemes mutated_schemes.cpp)
target_include_directories(mutated_schemes BEFORE PRIVATE "${mutated}")
