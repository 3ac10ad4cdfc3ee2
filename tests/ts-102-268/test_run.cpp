#include <algorithm>

#include <lib23048/common/tlv.hpp>
#include <lib23048/files/cap_file.hpp>
#include <lib23048/remote/card_manager.hpp>
#include <tests/ts-102-268/test_run.hpp>

namespace ota::etsi {
namespace {

/// Ends a test that the card has failed.
struct Unmet {
    std::string expected;
    std::string got;
};

/// A step that is one command. Its fields p1, p2, p1p2 and le replace what is given here.
struct PlainStep {
    std::uint8_t cla;
    std::uint8_t ins;
    std::uint8_t p1;
    std::uint8_t p2;
    /// The field that holds its data, if it has any.
    std::string_view data;
};

constexpr std::uint8_t ins_manage_channel = 0x70;

// TS 102 221 11 and TS 102 222 6.
constexpr Named<PlainStep> plain_steps[] = {
    {{cla_proprietary, ins::terminal_profile, 0, 0, "data"}, "terminal_profile"},
    {{cla_proprietary, ins::terminal_profile, 0, 0, "data"}, "terminal_profile_session"},
    {{cla_proprietary, ins::envelope, 0, 0, "data"}, "envelope"},
    {{cla_proprietary, ins::terminal_response, 0, 0, "data"}, "terminal_response"},
    {{cla_iso, ins::select, 0x04, 0x04, "aid"}, "select_application"},
    {{cla_iso, ins::select, 0x04, 0x04, "aid"}, "select_for_activation"},
    {{cla_iso, ins::select, 0x04, 0x4C, "aid"}, "select_for_termination"},
    {{cla_iso, ins::select, 0, 0x04, "fid"}, "select_file"},
    {{cla_iso, ins::activate_file, 0, 0, "fid"}, "activate"},
    {{cla_iso, ins::delete_object, 0, 0, "fid"}, "delete_file"},
    {{cla_proprietary, ins::resize_file, 0, 0, "fid"}, "resize_file"},
    {{cla_iso, ins::create_file, 0, 0, "fcp"}, "create_file"},
    {{cla_iso, ins::read_binary, 0, 0, ""}, "read_binary"},
    {{cla_iso, ins::update_binary, 0, 0, "data"}, "update_binary"},
    {{cla_iso, ins::read_record, 0, 0, ""}, "read_record"},
    {{cla_iso, ins::update_record, 0, 0, "data"}, "update_record"},
    {{cla_proprietary, ins::status, 0, 0, ""}, "status"},
    {{cla_proprietary, ins::increase, 0, 0, "data"}, "increase"},
    {{cla_iso, ins::verify_pin, 0, 0, "data"}, "verify_pin"},
    {{cla_iso, ins_manage_channel, 0, 0, ""}, "manage_channel"},
};

/// TS 102 221 10.1.1.
std::uint8_t on_channel(std::uint8_t cla, std::uint64_t channel) {
    return octet(channel < 4 ? cla | channel : cla | 0x40 | (channel - 4));
}

bool is_set(const Node& step, std::string_view name) {
    const auto flag = step.find(name);
    return flag && flag->boolean();
}

std::string shown(const ResponseApdu& answer) {
    return cat(to_hex(answer.data), answer.data.empty() ? "" : " ", answer.status.hex());
}

}  // namespace

TestRun::TestRun(const std::shared_ptr<const card::Model>& model, std::filesystem::path checkout, Trace trace)
    : checkout_(std::move(checkout)),
      trace_(trace ? trace : [](const std::string&) {}),
      card_(model),
      terminal_(card_, trace_),
      manager_(*model, terminal_) {
    observer_.failed = [this](const std::string& what, const Aid& package, std::size_t offset) {
        remark(cat(what, " in ", package.hex(), " at offset ", offset));
    };
    observer_.refused = [this](const std::string& why) { remark(why); };
    observer_.trace = std::move(trace);
    card_.observe(observer_);
}

void TestRun::remark(const std::string& line) {
    trace_(line);
    remarks_.push_back(cat(place_, ": ", line));
}

std::optional<Mismatch> TestRun::run(const Node& test) {
    terminal_.reset();
    for (const Node& path : test.items_of("preload")) {
        const LoadFile file = load_cap(checkout_ / path.text());
        if (const ResponseApdu answer = manager_.load(file.package.aid, file); answer.status != StatusWord()) {
            return Mismatch{std::nullopt, "preload", "9000", shown(answer)};
        }
    }
    const std::vector<Node> steps = test.at("steps").items();
    if (steps.empty()) {
        test.at("steps").fail("is empty", "Give the test its steps");
    }
    for (const Node& step : steps) {
        try {
            run_step(step);
        } catch (const Unmet& unmet) {
            return Mismatch{step.at("n").number(0, 0xFFFF), step.at("op").text(), unmet.expected, unmet.got};
        }
    }
    return std::nullopt;
}

void TestRun::run_step(const Node& step) {
    const std::uint64_t number = step.at("n").number(0, 0xFFFF);
    place_ = cat("step ", number);
    trace_(cat("# ", place_, ": ", step.at("op").text()));
    ResponseApdu answer;
    try {
        answer = step.located([&] { return perform(step); });
    } catch (const NoResponse& problem) {
        // A step that expects nothing may fail, as it does while the card is busy.
        if (step.find("expect")) {
            throw Unmet{"an answer from the card manager", problem.what()};
        }
        remark(problem.what());
    }
    history_[number] = answer.data;
    for (const Node& expectation : step.items_of("expect")) {
        if (!holds(expectation, answer, history_)) {
            throw Unmet{to_text(expectation.value()), shown(answer)};
        }
    }
}

ResponseApdu TestRun::perform(const Node& step) {
    const std::string& op = step.at("op").text();
    if (const auto answer = manage(step)) {
        if (answer->status != StatusWord()) {
            remark(cat(op, " was answered with ", answer->status.hex()));
        }
        if (!is_set(step, "leave_pending")) {
            terminal_.serve_session({});
        }
        return *answer;
    }
    if (op == "reset") {
        return terminal_.reset();
    }
    if (op == "fetch") {
        const auto length = step.find("length");
        return fetch(length ? std::optional(length->number(0, 256)) : std::nullopt);
    }
    if (op == "fetch_in_any_order") {
        return fetch_in_any_order(step.at("commands").items());
    }
    if (op == "apdu") {
        return terminal_.exchange(field(step, "data"));
    }
    if (op == "envelope" && !step.find("data")) {
        throw Unmet{"an envelope to send", "one that ETSI leaves undefined"};
    }
    const ResponseApdu answer = terminal_.exchange(plain_command(step));
    return op == "terminal_profile_session" ? terminal_.serve_session(answer) : answer;
}

std::optional<ResponseApdu> TestRun::manage(const Node& step) {
    const std::string& op = step.at("op").text();
    if (op == "load") {
        return manager_.load(aid_field(step, "package"), load_cap(checkout_ / step.at("cap").text()));
    }
    if (op == "install") {
        return manager_.run({install_command(step)});
    }
    if (op == "make_selectable") {
        return manager_.run({ram::command({.purpose = ram::for_make_selectable, .instance = aid_field(step, "aid")})});
    }
    if (op == "lock" || op == "unlock") {
        return manager_.run({ram::set_locked(aid_field(step, "aid"), op == "lock")});
    }
    if (op == "delete_applet" || op == "delete_package") {
        return manager_.run({ram::delete_object(aid_field(step, op == "delete_applet" ? "aid" : "package"))});
    }
    return std::nullopt;
}

ResponseApdu TestRun::fetch(std::optional<std::uint64_t> length) {
    const auto pending = terminal_.pending();
    if (!pending || (length && octet(*length) != *pending)) {
        throw Unmet{cat("91", length ? to_hex(octet(*length)) : "??", " before the FETCH"),
                    pending ? cat("91", to_hex(*pending)) : "no proactive command"};
    }
    return terminal_.fetch();
}

ResponseApdu TestRun::fetch_in_any_order(std::vector<Node> commands) {
    ResponseApdu last;
    while (!commands.empty()) {
        const ResponseApdu fetched = fetch(std::nullopt);
        std::vector<std::string> awaited;
        const auto found = std::ranges::find_if(commands, [&](const Node& command) {
            return std::ranges::any_of(command.at("data").items(), [&](const Node& pattern) {
                awaited.push_back(pattern.text());
                return matches(pattern, to_hex(fetched.data), history_);
            });
        });
        if (found == commands.end()) {
            throw Unmet{join(awaited, " or "), shown(fetched)};
        }
        last = terminal_.respond(field(*found, "terminal_response"));
        commands.erase(found);
    }
    return last;
}

Apdu TestRun::plain_command(const Node& step) const {
    const PlainStep kind = step.at("op").as([](std::string_view op) { return value_in(plain_steps, op, ""); });
    const auto number_or = [&](std::string_view name, std::uint64_t otherwise) {
        const Bytes octets = optional_field(step, name);
        return octets.empty() ? otherwise : from_big_endian(octets);
    };
    Apdu apdu{on_channel(kind.cla, number_or("channel", 0)), kind.ins};
    apdu.p1 = octet(number_or("p1", number_or("p1p2", kind.p1 << 8U) >> 8U));
    apdu.p2 = octet(number_or("p2", number_or("p1p2", kind.p2)));
    if (kind.data.empty()) {
        const bool card_names_channel = kind.ins == ins_manage_channel && apdu.p1 == 0 && apdu.p2 == 0;
        apdu.le = octet(number_or("le", card_names_channel ? 1 : 0));
    } else {
        apdu.data = field(step, kind.data);
    }
    if (kind.ins == ins::resize_file) {
        apdu.data = joined({make_tlv(0x83, apdu.data), make_tlv(0x80, field(step, "size"))});
    }
    if (kind.ins == ins::resize_file || kind.ins == ins::create_file) {
        apdu.data = make_tlv(0x62, apdu.data);
    }
    return apdu;
}

Apdu TestRun::install_command(const Node& step) const {
    Bytes parameters = make_tlv(0xC9, {});
    if (const Bytes uicc = optional_field(step, "uicc_parameters"); !uicc.empty()) {
        append_tlv(parameters, 0xEA, uicc);
    }
    const std::uint8_t selectable = step.at("selectable").boolean() ? ram::for_make_selectable : 0;
    return ram::command({.purpose = octet(ram::for_install | selectable),
                         .package = aid_field(step, "package"),
                         .applet = aid_field(step, "applet"),
                         .instance = aid_field(step, "instance"),
                         .parameters = parameters});
}

Bytes TestRun::optional_field(const Node& step, std::string_view name) const {
    return step.find(name) ? field(step, name) : Bytes();
}

Bytes TestRun::field(const Node& step, std::string_view name) const {
    return from_hex(filled_in(step.at(name), history_), name);
}

Aid TestRun::aid_field(const Node& step, std::string_view name) const {
    return Aid(field(step, name));
}

}  // namespace ota::etsi
