#include <algorithm>
#include <map>
#include <set>

#include <lib23048/common/text.hpp>
#include <ota-server/bearers/cbsp/report.hpp>

namespace ota::cbsp {
namespace {

/// The names of cells, by what is to be said of them.
using CellGroups = std::map<std::string, std::vector<std::string>>;

/// A BSC can have thousands of cells.
std::string first_few(std::vector<std::string> items) {
    constexpr std::size_t most = 10;
    const std::size_t more = items.size() - std::min(items.size(), most);
    items.resize(items.size() - more);
    return cat(join(items), more > 0 ? cat(" and ", more, " more") : "");
}

std::string with_reasons(const CellGroups& groups) {
    std::vector<std::string> parts;
    parts.reserve(groups.size());
    for (const auto& [reason, cells] : groups) {
        parts.push_back(cat(first_few(cells), " (", reason, ")"));
    }
    return join(parts);
}

std::string refusals_in(const Message& written) {
    CellGroups groups;
    for (const auto& [cell, code] : written.failures) {
        groups[describe_cause(code)].push_back(cell.name());
    }
    return groups.empty() ? "" : "the BSC refused it for " + with_reasons(groups);
}

/// The cells that may have had the message, and whose count is not known.
CellGroups uncounted_cells(const Message& written, const Message& killed) {
    std::set<std::string> settled;
    CellGroups groups;
    const auto add = [&](const Cell& cell, const std::string& reason) {
        if (settled.insert(cell.name()).second) {
            groups[reason].push_back(cell.name());
        }
    };
    for (const CellFailure& refusal : written.failures) {
        settled.insert(refusal.cell.name());
    }
    for (const CellCount& count : killed.counts) {
        if (count.info == CellCount::Info::unknown) {
            add(count.cell, "it kept none");
        }
        settled.insert(count.cell.name());
    }
    for (const auto& [cell, code] : killed.failures) {
        add(cell, code == reference_not_identified ? "it no longer held the message" : describe_cause(code));
    }
    for (const Cell& cell : written.cells) {
        if (cell.is_one_cell()) {
            add(cell, killed.cause ? describe_cause(*killed.cause) : "left out of its answer");
        }
    }
    return groups;
}

}  // namespace

bool is_taken(const Message& written) {
    // A failure that lists cells as well has failed in only some.
    return written.type == Type::write_replace_complete ||
           (written.type == Type::write_replace_failure && !written.cells.empty());
}

BearerEvent report_write(Ticket ticket, const Message& written) {
    const std::string refusals = refusals_in(written);
    if (is_taken(written)) {
        return {BearerEvent::Kind::accepted, ticket, refusals.empty() ? "the BSC took it" : refusals};
    }
    const std::string cause = written.cause ? describe_cause(*written.cause) : "no cause";
    const bool is_full = std::ranges::count(written.failures, capacity_exceeded, &CellFailure::cause) > 0;
    return {.kind = BearerEvent::Kind::rejected,
            .ticket = ticket,
            .detail = cat(refusals.empty() ? cat("the BSC refused it (", cause, ")") : refusals,
                          is_full ? "; a longer repetition_period needs less of the channel" : ""),
            .never_sent = true};
}

BearerEvent report_kill(Ticket ticket, const Message& written, const Message& killed) {
    std::map<std::pair<std::uint16_t, bool>, std::vector<std::string>, std::greater<>> by_count;
    std::vector<std::string> silent;
    for (const auto& [cell, broadcasts, info] : killed.counts) {
        if (info == CellCount::Info::valid && broadcasts == 0) {
            silent.push_back(cell.name());
        } else if (info != CellCount::Info::unknown) {
            by_count[{broadcasts, info == CellCount::Info::overflow}].push_back(cell.name());
        }
    }
    std::vector<std::string> sent;
    sent.reserve(by_count.size());
    for (const auto& [count, cells] : by_count) {
        sent.push_back(cat(count.second ? "more than " : "", counted(count.first, "time"), " in ", first_few(cells)));
    }
    const CellGroups uncounted = uncounted_cells(written, killed);
    const bool never_sent = sent.empty() && !silent.empty() && uncounted.empty();
    std::vector<std::string> clauses{
        sent.empty() ? "" : "The packet was broadcast " + first_few(sent),
        never_sent || !sent.empty() ? "" : "It is not known whether the packet went on the air",
        silent.empty() ? "" : "the BSC counted 0 broadcasts in " + first_few(silent),
        uncounted.empty() ? "" : "the BSC gave no count for " + with_reasons(uncounted),
        killed.counts.empty() && uncounted.empty() ? "the BSC gave no count" : "",
        refusals_in(written),
        never_sent ? "check that the BTS is up, and that the timeout is longer than the repetition period" : ""};
    std::erase(clauses, "");
    using enum BearerEvent::Kind;
    return {.kind = never_sent     ? missed
                    : sent.empty() ? doubtful
                                   : delivered,
            .ticket = ticket,
            .detail = join(clauses, "; "),
            .never_sent = never_sent};
}

}  // namespace ota::cbsp
