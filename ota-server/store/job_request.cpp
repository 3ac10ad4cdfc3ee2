#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/files/card_table.hpp>
#include <lib23048/files/script_file.hpp>
#include <lib23048/files/shared/table_cells.hpp>
#include <ota-server/store/job_request.hpp>

namespace ota::store {
namespace {

/// Puts the card's values in place of each ${name}. The script is parsed already, so they stay text.
Value with_values(const Value& script, const Value& values) {
    Value filled = script;
    if (const auto* text = script.get_if<std::string>()) {
        std::string result;
        std::size_t done = 0;
        for (std::size_t open = 0, close = 0;
             (close = text->find('}', open = text->find("${", done))) != std::string::npos; done = close + 1) {
            const std::string name = text->substr(open + 2, close - open - 2);
            const auto* value = values[normal_column_name(name)].get_if<std::string>();
            if (value == nullptr) {
                throw Error(ErrorCode::invalid_argument, "script",
                            cat("takes the value ", quoted_input(name), ", which the card has not been given"),
                            "Send it to a list that has such a column, with no empty cell");
            }
            result += text->substr(done, open - done) + *value;
        }
        filled = result + text->substr(done);
    } else if (const auto* map = script.get_if<Value::Map>()) {
        for (const auto& [name, member] : *map) {
            filled.set(name, with_values(member, values));
        }
    } else if (const auto* list = script.get_if<Value::List>()) {
        Value::List items;
        std::ranges::transform(*list, std::back_inserter(items),
                               [&](const Value& item) { return with_values(item, values); });
        filled = std::move(items);
    }
    filled.set_position(script.position());
    return filled;
}

Script script_in(const Node& request) {
    const auto data = request.find("data");
    if (data.has_value() == request.find("script").has_value()) {
        request.fail("needs either 'script' or 'data'", "Give exactly one of them");
    }
    if (data) {
        return {.steps = {step::Data{data->hex()}}};
    }
    return read_script(request.at("script"));
}

}  // namespace

const CardProfile& profile_named(const Profiles& profiles, std::string_view name) {
    if (const auto found = profiles.find(name); found != profiles.end()) {
        return found->second;
    }
    std::vector<std::string> names;
    for (const auto& [known, profile] : profiles) {
        names.push_back(known);
    }
    throw_unknown_name(name, "profile", names);
}

JobRequest::JobRequest(Value body, const Profiles& profiles) : body_(std::move(body)), profiles_(&profiles) {
    if (const auto* text = body_["script"].get_if<std::string>()) {
        body_.set("script", parse_yaml(*text, "script").root);
    }
    if (cat(to_text(body_["script"]), to_text(body_["data"])).find("${") == std::string::npos) {
        script_ = script_in(Node(body_, "request"));
    }
}

Job JobRequest::job_for(const Card& card, BearerKind bearer, const Value& values) {
    const bool broadcast = card.iccid.starts_with(group_prefix);
    if (bearer != BearerKind::reader && broadcast != (bearer == BearerKind::cbsp)) {
        throw Error(ErrorCode::invalid_argument, "bearer",
                    cat("a bearer of type ", name_of(bearer), broadcast ? " cannot broadcast" : " can only broadcast"),
                    "Name another");
    }
    std::shared_ptr<const Task>& task = tasks_[card.profile];
    if (!task || !script_) {
        const Value own = script_ ? Value()
                                  : Value::Map{{"script", with_values(body_["script"], values)},
                                               {"data", with_values(body_["data"], values)}};
        Task read = read_task(script_ ? *script_ : script_in(Node(own, "request")), Node(body_, "request"),
                              profile_named(*profiles_, card.profile), broadcast);
        read.keeps_keys = true;
        task = std::make_shared<const Task>(std::move(read));
    }
    if (bearer == BearerKind::smpp && card.msisdn.empty()) {
        throw Error(ErrorCode::invalid_argument, "card", "has no msisdn, so no SMS can reach it",
                    "Give the card its number, or use a reader");
    }
    return {.card = card.iccid,
            .address = broadcast                    ? ""
                       : bearer == BearerKind::smpp ? card.msisdn
                                                    : card.iccid,
            .task = task,
            .key_sets = card.key_sets,
            .pending_keys = card.pending_keys};
}

}  // namespace ota::store
