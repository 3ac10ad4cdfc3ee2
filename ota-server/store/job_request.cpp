#include <lib23048/files/script_file.hpp>
#include <lib23048/internal/text.hpp>
#include <ota-server/store/job_request.hpp>

namespace ota::store {
namespace {

Script script_in(const Node& request) {
    const auto data = request.find("data");
    if (data.has_value() == request.find("script").has_value()) {
        request.fail("needs either 'script' or 'data'", "Give exactly one of them");
    }
    if (data) {
        return {.steps = {step::Data{data->hex()}}};
    }
    const Node script = request.at("script");
    return script.is_map() ? read_script(script) : read_script(parse_yaml(script.text(), "script").node());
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

JobRequest::JobRequest(Value body, const Profiles& profiles)
    : body_(std::move(body)), profiles_(&profiles), script_(script_in(Node(body_, "request"))) {}

Job JobRequest::job_for(Card card, BearerKind bearer) {
    const bool broadcast = card.iccid.starts_with(group_prefix);
    if (bearer == (broadcast ? BearerKind::smpp : BearerKind::cbsp)) {
        throw Error(ErrorCode::invalid_argument, "bearer",
                    cat("a bearer of type ", name_of(bearer), broadcast ? " cannot broadcast" : " can only broadcast"),
                    "Name another");
    }
    std::shared_ptr<const Task>& task = tasks_[card.profile];
    if (!task) {
        Task read = read_task(script_, Node(body_, "request"), profile_named(*profiles_, card.profile), broadcast);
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
            .key_sets = std::move(card.key_sets),
            .pending_keys = card.pending_keys};
}

}  // namespace ota::store
