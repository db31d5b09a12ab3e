# Every mutant: mutant(NAME SCHEME FAULT PATTERN REPLACEMENT [PATTERN REPLACEMENT]...).
# FAULT is what a search must find, from Fault in src/check/engine/execution.hpp.
# A pattern must occur exactly once in the scheme's header and the detail/ headers that it includes.

foreach(letter l w)
  # F1: an operation in the same era as the last takes its reservation for active still.
  mutant(f1_${letter} crystalline_${letter} use_after_free "this->indices().hold_first(era);"
         "if (this->indices().all_hold(era)) { return; } this->indices().hold_first(era);")

  # An index takes the newest reservation for a new era, though another index relies on it.
  mutant(stolen_reservation_${letter} crystalline_${letter} use_after_free "|= other != index;"
         "|= other > Indices + index;")

  # A pusher leaves its batch on a reservation that has been released, or sweeps one that has not.
  mutant(no_sweep_${letter} crystalline_${letter} leak "if (released() &&"
         "if (false && released() &&")
  mutant(eager_sweep_${letter} crystalline_${letter} use_after_free "if (released() &&"
         "if ((released(), true) &&")
endforeach()

# F2: the slow path reads the header of whatever it is about to return.
mutant(f2 crystalline_w use_after_free "return answer.second;" [[
  if (const auto* target = std::bit_cast<const Header*>(answer.second & ~std::uint64_t{3})) {
    reinterpret_cast<const typename Platform::template Atomic<std::uint64_t>*>(target)->load();
  }
  return answer.second;]])

# F3: a parent is freed without being handed to the helper that reads it.
mutant(f3 crystalline_w use_after_free "&& hand_over(" "&& false && hand_over(")

# F4: the reader ends its request by moving to the answer's era, with no reference to the answer.
mutant(f4 crystalline_w use_after_free "return answer.second;" [[
  this->release(reservation);
  Platform::publish(this->era_of(reservation), answer.first);
  return answer.second;]])

# F5: retirers pass over a reservation while its request is open.
mutant(f5 crystalline_w use_after_free "&& !visit(" "&& era < (Era{1} << 62U) && !visit(")

# Joining a departing thread's two batches forgets how old one of them is.
mutant(ageless_join crystalline_w3 use_after_free "add(node, other.oldest_birth_)"
       "add(node, ~no_era)")

# Dividing a batch: an object born in a reserved era goes to the younger part; the older part is not
# let go with the younger; a batch that no reader holds is freed under a helper.
mutant(part_too_young crystalline_l use_after_free "->era >= birth" "->era > birth")
mutant(older_part_kept crystalline_l leak "free_part(std::exchange(part, part->chained))"
       "free_part(std::exchange(part, nullptr))")
mutant(unheld_is_not_handed_over crystalline_w use_after_free " && !this->has_helpers()" "")

# A taker does not tell a pusher that it has passed.
mutant(no_taint crystalline_w leak ".exchange(tainted, std::memory_order_acq_rel)" ".load()")

# Every request has the same tag.
mutant(same_tag crystalline_w wrong_result "++self.requests" "self.requests")

# A helper does not look at the tag again once it has raised its shield.
mutant(unconfirmed_shield crystalline_w use_after_free "== tag) {" "!= ~tag) {")

# A helper that is handed a batch forgets it, or frees it without looking for other helpers.
mutant(handover_dropped crystalline_w leak "(shield & handed_over) != 0" "false")
mutant(handover_not_continued crystalline_w use_after_free "self.place + 1" "SIZE_MAX")

# An answer's era is read before its link, and so may be older than the target.
mutant(era_before_link crystalline_w use_after_free
       "const Word target =" "const detail::Era early = clock_.now(); const Word target ="
       "{era, target}" "{std::min(early, era), target}")

# Orders that x86 forgives and ARM64 does not.
mutant(relaxed_release crystalline_l unordered_free "(no_era, std::memory_order_release)"
       "(no_era, std::memory_order_relaxed)")
mutant(relaxed_push crystalline_w leak "exchange(node, std::memory_order_seq_cst)"
       "exchange(node, std::memory_order_relaxed)")

# A scan frees each object twice.
mutant(freed_twice hp double_free "free_queue_.free(object);"
       "free_queue_.free(object); free_queue_.free(object);")

# Wait-free eras: a helper does not cover the parent or the target, or a scan misses a hand-over.
mutant(wfe_bare_parent wfe use_after_free "helped_parent, parent_era"
       "helped_parent, std::min(parent_era, detail::no_era)")
mutant(wfe_bare_target wfe use_after_free "helped_target, era" "helped_target, detail::no_era")
mutant(wfe_single_pass wfe use_after_free "      read_indices(snapshot);" "")

# The era advances past an open request. These stay safe, and lose a bound on memory or on steps.
mutant(unhelpful_w crystalline_w none "if (tag >= open)" "if (false)")
mutant(unhelpful_wfe wfe none "if (state >= open)" "if (false)")

# Shared slots: a leaver reads the newest node after it has left; the last does not empty the
# list; a displaced node gets a reference too few.
mutant(read_after_leaving hyaline use_after_free "Node* emptied = seen.first == 1"
       "displaced = node_of(seen) != oldest ? after(node_of(seen)) : nullptr; Node* emptied = seen.first == 1")
mutant(list_not_emptied hyaline leak "emptied->drop_reference(free_batch, weight);" "")
mutant(reference_too_few hyaline use_after_free "weight - seen.first" "weight - seen.first + 1")

# A thread enters a slot that no scan reads.
mutant(slot_not_opened hyaline_s use_after_free "detail::raise_to(open_, chosen->place + 1);" "")
