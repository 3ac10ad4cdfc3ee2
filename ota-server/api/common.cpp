#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/api/context.hpp>
#include <ota-server/dispatch/control.hpp>
#include <ota-server/jobs/plan.hpp>
#include <ota-server/support/json.hpp>

namespace ota::api {

Node Call::query(const std::vector<std::string_view>& allowed) const {
    Node node(query_parameters, "query");
    node.allow(allowed);
    return node;
}

Document Call::body() const {
    std::string text = request.body(max_document_size);
    const crypto::WipeOnExit wipe(text);
    return {"request", text.empty() ? Value::Map() : parse_json(text, "request")};
}

ByteSource Call::upload() const {
    return [this, size = std::uint64_t{0}]() mutable {
        const ByteView piece = as_bytes(request.read());
        size += piece.size();
        if (std::max(size, parse_unsigned(request.header("content-length")).value_or(0)) > 2ULL << 30U) {
            throw Error(ErrorCode::limit_exceeded, "body", "is larger than 2 GiB", "Split the file");
        }
        return piece;
    };
}

void Call::audit() const {
    const std::string_view path = request.path().substr(0, 200);
    store::add_to_audit_log(store.database(), {clock_now(), token.name, request.peer,
                                               cat(request.method, " ", printable(path)), audit_detail});
}

void Call::in_transaction(const std::function<void()>& work) const {
    store.in_transaction([&] {
        work();
        audit();
    });
}

void Call::in_fleet_transaction(const std::function<void()>& work) const {
    dispatch::with_fleet(store, [&] { in_transaction(work); });
}

void Call::wait_until(Time deadline, const std::function<bool()>& done) const {
    for (Runner::Wait wait(runner); !done() && wait.may_go_on(deadline) && !request.is_abandoned();) {
        loan->suspend_for([&] { wait.pause(deadline); });
    }
}

std::int64_t id_in(const Call& call) {
    return static_cast<std::int64_t>(parse_number(call.arguments[0], "id", 1, max_id));
}

Value counts_value(const Tallies& jobs) {
    const Tallies counts = store::public_counts(jobs);
    Value value;
    for (const char* name :
         {"queued", "running", "cancelled", "done", "script-failed", "refused", "undelivered", "unconfirmed"}) {
        value.set(name, counts.at(name));
    }
    return value;
}

std::int64_t page_start(const Node& query, bool newest_first) {
    std::int64_t id = newest_first ? max_id : 0;
    query.read("after", id, 0, max_id);
    return id;
}

std::int64_t page_limit(const Node& query) {
    std::int64_t limit = 100;
    query.read("limit", limit, 1, 1000);
    return limit;
}

http::Response page_response(std::string_view name, Value::List items, std::int64_t limit, std::string_view key) {
    Value next = std::ssize(items) == limit ? items.back()[key] : Value();
    return http::json_response(Value::Map{{std::string(name), std::move(items)}, {"next", std::move(next)}});
}

Time wait_deadline(const Call& call) {
    Duration wait{};
    read_duration(call.query({"wait"}), "wait", wait);
    return clock_now() + std::min<Duration>(wait, std::chrono::minutes(5));
}

Counter read_counter(const Node& counter, const Node& beside) {
    bool allow_blocking = false;
    beside.read("allow_blocking", allow_blocking);
    const Counter value(counter.number(0, Counter::blocked_value));
    counter.located([&] { check_counter_is_safe(value, allow_blocking); });
    return value;
}

void read_profile_name(const Node& node, const Call& call, std::string& name) {
    if (const auto profile = node.find("profile")) {
        profile->as([&](std::string_view given) { store::profile_named(call.profiles, given); });
        name = profile->text();
    }
}

void require_no_open_job(const Call& call, const std::string& iccid) {
    store::Cards(call.store).lock_if_there(iccid);
    if (store::Jobs(call.store).has_open_job(iccid)) {
        throw Error(ErrorCode::conflict, iccid, "has a job that has not finished", "Wait for it, or cancel it");
    }
}

}  // namespace ota::api
