#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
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

const NamedBearer& bearer_in(const Node& root, const Call& call) {
    const auto name = root.find("bearer");
    return *(name ? name->as([&](std::string_view text) { return &call.runner.bearer(text); })
                  : &call.runner.bearer(""));
}

Value submit_once(const Call& call, const Value& body, const std::function<Value()>& work) {
    const std::string key = printable(call.request.header("idempotency-key"));
    if (key.size() > 200) {
        throw Error(ErrorCode::invalid_argument, "Idempotency-Key", "is longer than 200 characters", "Shorten it");
    }

    // A script may hold a PIN, which a bare hash would give away.
    const Bytes digest =
        sha256(joined({call.store.sealer().key().material(), as_bytes(cat(join(call.arguments), " ", to_json(body)))}));
    Value reply;
    call.in_transaction([&] {
        const Time now = clock_now();
        const auto earlier = store::find_submission(call.store, key, now);
        if (!earlier) {
            reply = work();
            if (!key.empty()) {
                store::add_submission(call.store, key, {digest, to_json(reply)}, now);
            }
            return;
        }
        if (earlier->digest != digest) {
            throw Error(ErrorCode::conflict, "Idempotency-Key", "was used for another request",
                        "Give each request its own");
        }
        reply = parse_json(earlier->reply, "stored reply");
        call.audit_detail = "a repeat";
    });
    call.runner.wake();
    return reply;
}

}  // namespace ota::api
