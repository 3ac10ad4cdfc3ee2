#include <algorithm>
#include <set>

#include <lib23048/common/text.hpp>
#include <tools/conformance/ts31122/procedures.hpp>
#include <tools/conformance/ts31122/ts31122.hpp>

namespace ota::conformance::ts31122 {
namespace {

/// Table B.1; for clause 6, the procedure's own heading. Release 99 is 3.
struct Applicability {
    std::string_view option{};
    int first_release = 3;
    int last_release = 99;
    /// It must not have the option.
    bool without = false;
};

struct Procedure {
    std::string_view clause;
    int number;
    std::string_view title;
    /// The numbers of its CRs.
    std::string_view requirements;
    void (*run)(Terminal&);
    Applicability applies{};
    /// What follows "ts31122" in the name of the virtual card's profile.
    std::string_view variant{};
    /// What it can do to a real card; with no `run`, why there is none.
    std::string_view remark{};
};

constexpr Applicability multi{"O_MULTI_VER"};
constexpr Applicability single{"O_SINGLE_VER"};
constexpr Applicability with_suci{"O_GET_IDENTITY_SUCI", 15};
constexpr Applicability with_supi{"O_NON_IMSI_SUPI", 16};
constexpr Applicability from_rel_6{"", 6};
constexpr std::string_view blocks_pin = "blocks PIN1, and unblocks it";
constexpr std::string_view needs_pps = "it needs control of PPS, which PC/SC does not give";
constexpr std::string_view excerpt_breaks_off =
    "it is not implemented: the change request that this suite was written from quotes it only up to step g";
constexpr std::string_view excerpt_has_no_steps =
    "it is not implemented: the change request that this suite was written from quotes none of its steps";

constexpr Procedure procedures[] = {
    {"6.5.2.2.2", 1, "Linear fixed EF", "1 2 3 4", linear_fixed_file},
    {"6.5.4.1", 1, "Selection by file identifier", "", nullptr, {}, "", excerpt_breaks_off},
    {"6.6.2", 1, "Security attributes", "1 3 4", security_attributes},
    {"6.6.3", 1, "Security environments", "", nullptr, {}, "", excerpt_has_no_steps},
    {"6.6.4", 1, "PIN definitions, multi-verification", "1 2 5 6", pins_with_multi_verification, multi},
    {"6.6.4", 2, "PIN definitions, single verification", "4 5 6", pins_with_single_verification, single, "-single"},
    {"6.6.5", 1, "PINs and key references, multi-verification", "1 2 3 4 5 6", access_with_multi_verification, multi},
    {"6.6.5", 2, "PINs and key references, single verification", "1 2 3 4 5 6", access_with_single_verification, single,
     "-single"},
    {"6.8.1.1", 1, "SELECT", "2 3 4 5 6 7 8 9 10 11", select_command},
    {"6.8.1.2", 1, "STATUS", "1 2 3", status_command},
    {"6.8.1.7", 1, "SEARCH RECORD, simple", "1 2 3 4 5 7 8 13", simple_search},
    {"6.8.1.7", 2, "SEARCH RECORD, enhanced", "3 4 7 9 10 11 12 13", enhanced_search},
    {"6.8.1.7", 3, "SEARCH RECORD by SFI", "14 15", search_by_sfi},
    {"6.8.1.7", 4, "SEARCH RECORD and Le", "7", search_with_le, {}, "-single"},
    {"6.8.1.8", 1, "INCREASE", "1 2 3 4 5 6 7", increase_command},
    {"6.8.1.9", 1, "VERIFY PIN", "1 2 3 4 5 6 7 8 9", verify_pin, {}, "", blocks_pin},
    {"6.8.1.10", 1, "CHANGE PIN", "1 2 3 4 5 6", change_pin, {}, "", blocks_pin},
    {"6.8.1.11", 1, "DISABLE PIN", "1 6 7 8 9 10 11 12", disable_pin, {}, "", blocks_pin},
    {"6.8.1.12", 1, "ENABLE PIN", "1 2 3 4 5 6 7 9", enable_pin, {}, "", blocks_pin},
    {"6.8.1.13", 1, "UNBLOCK PIN", "1 2 3 4 5 6 8 9 10", unblock_pin, {}, "", blocks_pin},
    {"6.8.1.13",
     2,
     "UNBLOCK PIN, to the last try",
     "6 7 10",
     exhaust_unblock_code,
     {},
     "",
     "blocks the unblock code of PIN1 for good"},
    {"6.8.1.14", 1, "DEACTIVATE FILE", "2 3 4 5 7 8", deactivate_file},
    {"6.8.1.15", 1, "ACTIVATE FILE", "1 2 3 4 5 6 7", activate_file},
    {"6.9.1.1", 1, "GET RESPONSE", "2 3", get_response_command},
    {"6.10", 1, "Files at the MF level", "1 2 3 4 5 6 8", files_of_master_file},
    {"7.1", 1, "Files of the USIM", "1 2 3 4 5 6 7 8 9", files_of_usim, from_rel_6},
    {"7.1", 2, "Files of the USIM, up to Release 5", "1 2 3 4 5 6 8 10", files_of_early_usim, {"", 3, 5}},
    {"7.1", 3, "A USIM with an IMSI", "1 2 3 4 5 6 7 8 12", imsi_based_usim, with_supi},
    {"7.1", 4, "A USIM without an IMSI", "1 3 4 5 6 7 8 11", non_imsi_usim, with_supi, "-nai"},
    {"7.2", 1, "Usage qualifier of the Universal PIN", "3", usage_qualifier, multi},
    {"7.2-R99",
     1,
     "Referenced access rules, multi-verification",
     "3 4 5 6",
     early_references_with_seid,
     {"O_MULTI_VER", 3, 5}},
    {"7.2-R99",
     2,
     "Referenced access rules, single verification",
     "4 5",
     early_references,
     {"O_SINGLE_VER", 3, 5},
     "-single"},
    {"7.3.1", 1, "AUTHENTICATE", "1 2 3 4 5 6 7", authenticate_command},
    {"7.3.2.1", 1, "Status words of authentication errors", "1", authentication_errors},
    {"7.3.3", 1, "GET IDENTITY, ECIES profile B", "1 2 3 4 5", identity_of_profile_b, with_suci},
    {"7.3.3", 2, "GET IDENTITY, ECIES profile A", "1 2 3 4 5", identity_of_profile_a, with_suci, "-single"},
    {"7.3.3", 3, "GET IDENTITY, null scheme", "2 3 5 6", identity_of_null_scheme, with_suci, "-null"},
    {"7.3.3", 4, "GET IDENTITY without the service", "2 3 7", identity_refused, with_suci, "-nai"},
    {"8.1.1", 1, "No GSM session beside a USIM session", "1 2", no_gsm_beside_usim, from_rel_6},
    {"8.2.1", 1, "Transmission speed in T=0", "1", nullptr, {}, "", needs_pps},
    {"8.2.1", 2, "Transmission speed in T=1", "1", nullptr, {}, "", needs_pps},
    {"8.2.2", 1, "Voltage classes", "1 2", voltage_classes, {"O_NON_REMOVABLE_UICC", 6, 99, true}},
    {"8.2.3", 1, "Minimum application clock", "1", application_clock, from_rel_6},
    {"8.3", 1, "Referenced access rules, multi-verification", "1 2", references_with_seid, {"O_MULTI_VER", 6}},
    {"8.3", 2, "Referenced access rules, single verification", "1", references, {"O_SINGLE_VER", 6}, "-single"},
    {"8.4.1", 1, "EF_ARR and EF_DIR", "1 2 3", directory_entries, from_rel_6},
};

std::string reason_to_skip(const Procedure& procedure, const CardDescription& card) {
    const Applicability& applies = procedure.applies;
    if (procedure.run == nullptr) {
        return std::string(procedure.remark);
    }
    if (card.release < applies.first_release || card.release > applies.last_release) {
        return card.release < applies.first_release ? cat("it applies from Release ", applies.first_release)
                                                    : cat("it applies up to Release ", applies.last_release);
    }
    if (!applies.option.empty() && card.options.contains(applies.option) == applies.without) {
        return cat("it applies to a card whose description ", applies.without ? "lacks " : "has ", applies.option);
    }
    if (procedure.run == exhaust_unblock_code && !card.allow_destruction) {
        return cat("it ", procedure.remark, "; give --allow-destruction with --allow-blocking to run it");
    }
    return procedure.remark.empty() || card.allow_blocking
               ? ""
               : cat("it ", procedure.remark, "; give --allow-blocking to run it");
}

std::string message_of(const std::exception_ptr& failure) {
    try {
        std::rethrow_exception(failure);
    } catch (const std::exception& error) {
        return error.what();
    }
}

void perform(const Procedure& procedure, const CardDescription& card, std::set<std::string>& refused,
             Session& session) {
    Terminal me(session, card, refused);
    std::exception_ptr failure;
    try {
        judging_answers([&] {
            me.find_usim();
            procedure.run(me);
        });
    } catch (const std::exception&) {
        failure = std::current_exception();
    }
    const std::string step = session.step();
    if (const std::vector<std::string> left = me.enter("clean-up").clean_up(); !left.empty()) {
        for (const std::string& each : left) {
            session.note_not_restored(cat("procedure ", procedure.number, ": ", each));
        }
        session.enter(failure ? step : "clean-up");
        throw Mismatch(cat(failure ? "it to pass (" + message_of(failure) + ") and " : "", "the card to be restored"),
                       cat("A CARD THAT IS NOT RESTORED: ", left.front()));
    }
    session.enter(step);
    if (failure) {
        std::rethrow_exception(failure);
    }
}

void add_procedure(Suite& suite, const Procedure& procedure, CardDescription card,
                   const std::shared_ptr<std::set<std::string>>& refused) {
    for (const auto& [name, digits] :
         {std::pair{"pin1", "00000000"}, {"pin2", "11111111"}, {"universal", "22222222"}}) {
        card.codes.try_emplace(name, encode_pin(digits));  // Clause 4.5.
    }
    const std::string clause(procedure.clause);
    Case each{.identity = {{"clause", clause}, {"procedure", procedure.number}},
              .id = cat(procedure.number),
              .title = std::string(procedure.title),
              .skipped = reason_to_skip(procedure, card),
              .harm = std::string(procedure.run != nullptr ? procedure.remark : "")};
    for (const std::string_view number :
         procedure.requirements.empty() ? std::vector<std::string_view>() : split(procedure.requirements, ' ')) {
        each.requirements.push_back(cat(clause, " CR", number));
        if (std::ranges::count(suite.requirements, each.requirements.back(), &Requirement::name) == 0) {
            suite.requirements.push_back({each.requirements.back(), clause});
        }
    }
    each.steps = {{.label = "precondition", .perform = [&procedure, card, refused](Session& session) {
                       perform(procedure, card, *refused, session);
                   }}};
    // Version 18.2.0 only refers to ETSI for clause 6, and has replaced the first text of 7.2.
    suite.scripts.push_back({.name = clause,
                             .clause = clause,
                             .cases = {std::move(each)},
                             .from_change_request = clause.starts_with("6.") || clause.ends_with("-R99")});
}

}  // namespace

Suite make_suite(const CardDescription& card) {
    Suite suite{"TS 31.122"};
    const auto refused = std::make_shared<std::set<std::string>>();
    for (const Procedure& procedure : procedures) {
        add_procedure(suite, procedure, card, refused);
    }
    return suite;
}

Suite make_suite_for_virtual_cards() {
    Suite suite{.name = "TS 31.122",
                .notes = {"Each procedure had a new virtual card, with the profile and of the release that it needs."}};
    for (const Procedure& procedure : procedures) {
        const std::string profile = cat(usual_profile, procedure.variant);
        CardDescription card = load_card_description(profile);
        card.allow_blocking = card.allow_destruction = true;
        card.release = std::min(card.release, procedure.applies.last_release);
        add_procedure(suite, procedure, card, std::make_shared<std::set<std::string>>());
        suite.scripts.back().profile = profile;
    }
    return suite;
}

}  // namespace ota::conformance::ts31122
