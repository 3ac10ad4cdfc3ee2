#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/api/submission.hpp>
#include <ota-server/store/submissions.hpp>
#include <ota-server/support/json.hpp>
#include <ota-server/support/secrets.hpp>

namespace ota::api {

void allow_job_fields(const Node& root, const std::vector<std::string_view>& others) {
    std::vector<std::string_view> fields = task_fields();
    fields.insert(fields.end(), {"bearer", "script", "data"});
    fields.insert(fields.end(), others.begin(), others.end());
    root.allow(fields);
}

NamedBearer bearer_in(const Node& root, const Call& call) {
    const auto name = root.find("bearer");
    if (name && !name->text().empty()) {
        return name->as([&](std::string_view text) { return call.runner.bearer(text); });
    }
    const std::vector<NamedBearer> all = call.runner.bearers();
    const auto sender =
        std::ranges::find_if(all, [](const NamedBearer& each) { return each.bearer->kind() != BearerKind::external; });
    return sender != all.end() ? *sender : all.front();
}

Value request_to_keep(const Node& root, const Bearer& bearer) {
    if (bearer.kind() == BearerKind::external) {
        throw Error(ErrorCode::invalid_argument, "bearer", "is of type external, and sends nothing",
                    "Name one that sends, or fetch each card's packets with POST /packets");
    }
    Value kept = Value(root.value()).set("card", {}).set("cards", {});
    if (read_validity(root) && bearer.kind() != BearerKind::smpp) {
        root.at("validity").fail("is only for a bearer of type smpp", "Leave it out");
    }
    if (const auto usual = bearer.usual_validity(); usual && !root.find("validity")) {
        kept.set("validity", cat(*usual / std::chrono::milliseconds(1), "ms"));
    }
    return kept;
}

Idempotency::Idempotency(const Call& call, const Value& body)
    : call_(&call),
      key_(printable(call.request.header("idempotency-key"))),
      // A script may hold a PIN, which a bare hash would give away.
      digest_(sha256(
          joined({call.store.sealer().key().material(), as_bytes(cat(join(call.arguments), " ", to_json(body)))}))) {
    if (key_.size() > 200) {
        throw Error(ErrorCode::invalid_argument, "Idempotency-Key", "is longer than 200 characters", "Shorten it");
    }
}

std::optional<Value> Idempotency::earlier_reply() const {
    const auto earlier = store::find_submission(call_->store, key_, clock_now());
    if (!earlier) {
        return std::nullopt;
    }
    if (!earlier->digest.empty() && earlier->digest != digest_) {
        throw Error(ErrorCode::conflict, "Idempotency-Key", "was used for another request",
                    "Give each request its own");
    }
    call_->audit_detail = "a repeat";
    return parse_json(earlier->reply, "stored reply");
}

void Idempotency::keep(const Value& reply) const {
    if (!key_.empty()) {
        store::add_submission(call_->store, key_, {digest_, to_json(reply)}, clock_now());
    }
}

void Idempotency::forget() const {
    store::remove_submission(call_->store, key_);
}

}  // namespace ota::api
