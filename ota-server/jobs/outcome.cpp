#include <lib23048/common/text.hpp>
#include <ota-server/jobs/outcome.hpp>

namespace ota {
namespace {

constexpr Named<Outcome> outcome_names[] = {{Outcome::done, "done"},
                                            {Outcome::script_failed, "script-failed"},
                                            {Outcome::refused, "refused"},
                                            {Outcome::undelivered, "undelivered"},
                                            {Outcome::unconfirmed, "unconfirmed"}};

}  // namespace

std::string_view name_of(Outcome outcome) {
    return name_in(outcome_names, outcome);
}

Outcome parse_outcome(std::string_view name) {
    return value_in(outcome_names, name, "outcome");
}

}  // namespace ota
