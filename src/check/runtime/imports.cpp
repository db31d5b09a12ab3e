#include "check/runtime/imports.hpp"

#include <algorithm>
#include <array>

#include "core/text.hpp"

namespace smrstress::check {

void add_import(Imports& imports, std::string_view names, void* address) {
  for (const std::string_view name : split(names, ' ')) {
    imports.emplace(name, address);
  }
}

const Imports& imports() {
  static const Imports all = [] {
    Imports made;
    add_instrumentation(made);
    add_library_calls(made);
    add_locks(made);
    add_signal_calls(made);
    add_threads(made);
    return made;
  }();
  return all;
}

bool is_harmless(std::string_view name) {
  static const auto whole = split(
      "memcmp bcmp memchr strlen strnlen strcmp strncmp strchr strrchr strstr strcpy strncpy "
      "strcat "
      "strerror strtol strtoul strtoll strtoull strtod atoi atol snprintf vsnprintf sprintf "
      "__snprintf_chk qsort qsort_r bsearch getenv getpagesize rand_r abs labs ffs ffsl "
      "__errno_location __stack_chk_fail dladdr pthread_equal thrd_equal log log2 exp pow sqrt "
      "ceil "
      "floor __popcountdi2 __gxx_personality_v0 __gcc_personality_v0 __dynamic_cast __once_proxy "
      "__cxa_allocate_exception __cxa_free_exception __cxa_throw __cxa_rethrow __cxa_begin_catch "
      "__cxa_end_catch __cxa_pure_virtual __cxa_finalize __cxa_call_terminate _Unwind_Resume "
      "sigemptyset sigfillset sigaddset sigdelset sigismember __libc_current_sigrtmin "
      "__libc_current_sigrtmax "
      "__cxa_throw_bad_array_new_length _ZNSt6thread6_StateD2Ev _ZSt11_Hash_bytesPKvmm",
      ' ');
  static const auto prefixes = split(
      "pthread_mutexattr_ pthread_condattr_ pthread_rwlockattr_ __isoc23_strto "
      "_ZNSt13runtime_error "
      "_ZNKSt13runtime_error _ZNSt11logic_error _ZNKSt11logic_error _ZNSt12length_error "
      "_ZNSt12out_of_range _ZNSt16invalid_argument _ZNSt9exception _ZNKSt9exception "
      "_ZNSt9bad_alloc "
      "_ZNKSt9bad_alloc _ZNSt8__detail15_List_node_base _ZNKSt8__detail20_Prime_rehash_policy "
      "_ZNSaI",
      ' ');
  // These are inside mangled names, after a length.
  constexpr std::array<std::string_view, 2> parts{"_Rb_tree_", "__throw_"};
  return std::count(whole.begin(), whole.end(), name) != 0 ||
         std::any_of(prefixes.begin(), prefixes.end(),
                     [&](std::string_view prefix) { return name.starts_with(prefix); }) ||
         std::any_of(parts.begin(), parts.end(), [&](std::string_view part) {
           return name.starts_with("_ZSt") && name.find(part) != std::string_view::npos;
         });
}

}  // namespace smrstress::check
