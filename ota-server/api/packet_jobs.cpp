#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/files/identifiers.hpp>
#include <lib23048/framing/user_data.hpp>
#include <ota-server/api/approval.hpp>
#include <ota-server/api/packet_jobs.hpp>
#include <ota-server/dispatch/control.hpp>

namespace ota::api {
namespace {

NamedBearer external_bearer_in(const Node& root, const Call& call) {
    const auto name = root.find("bearer");
    for (const NamedBearer& each : name ? std::vector{bearer_in(root, call)} : call.runner.bearers()) {
        if (each.bearer->kind() == BearerKind::external) {
            return each;
        }
    }
    if (name) {
        name->fail("is not of type external", "Name one that is, or have the server send the job with POST /jobs");
    }
    throw Error(ErrorCode::conflict, "bearers", "the server has none of type external",
                "Add 'gateway: {type: external}' to the bearers in its configuration");
}

void require_single_sms(const Node& demand, const Task& task, const Plan& plan) {
    if (plan.new_keys || task.recover_counter) {
        demand.fail("rules out a key change and recover_counter, which may take more packets", "Leave one of them out");
    }
    const ScriptRun::Preview preview = plan.run.preview();
    if (preview.packets.size() != 1 || preview.waits_for) {
        demand.fail("cannot be met, since the script takes several packets",
                    "Shorten it, and give a list its 'size', so that no step needs the card's answer");
    }
    const std::size_t size =
        secure_command(plan.header, plan.keys, preview.packets[0], task.application.security.options).size();
    if (size > sms_packet_capacity(1)) {
        demand.fail(
            cat("cannot be met, since the packet has ", size, " octets and one SMS takes ", sms_packet_capacity(1)),
            "Shorten the script");
    }
}

/// Refuses all that would waste a counter, and returns the request as it is stored.
Value checked_packet_request(const Node& root, const store::Card& card, const Call& call) {
    require_no_approval(call, root, 1);
    if (const auto resends = root.find("resends"); resends && resends->number(0, 100) > 0) {
        resends->fail("is for packets that the server sends", "Leave it out, and send the same TPDUs again yourself");
    }
    if (read_validity(root)) {
        root.at("validity").fail("is only for a bearer of type smpp", "Say with 'timeout' how long a PoR may take");
    }
    const Job job = store::JobRequest(root.value(), call.profiles).job_for(card, BearerKind::external);
    const Plan plan = make_plan(*job.task, job.key_sets);
    bool single_sms = false;
    root.read("single_sms", single_sms);
    if (single_sms) {
        require_single_sms(root.at("single_sms"), *job.task, plan);
    }
    // The job would start with probes, and this caller would take the first for its script.
    if ((single_sms || plan.header.spi.por != PorMode::always) && job.pending_keys &&
        depends_on_key_set(*job.task, job.key_sets, job.pending_keys->keys)) {
        throw Error(ErrorCode::conflict, card.iccid, "has not proved yet which keys it holds since a key change",
                    "First run a job that asks for a PoR, without single_sms");
    }
    Value kept = Value(root.value()).set("card", {}).set("resends", 0);
    if (plan.header.spi.por == PorMode::none && !root.find("timeout")) {
        kept.set("timeout", 0);  // Nothing will come that the card should be held for.
    }
    return kept;
}

JobId job_in(const Value& reply) {
    return *reply["job"].get_if<std::int64_t>();
}

JobId queue_packet_job(const Call& call, const Node& root, const Idempotency& once) {
    const std::string iccid = root.at("card").as(parse_iccid);
    const NamedBearer bearer = external_bearer_in(root, call);
    JobId id = 0;
    call.in_transaction([&] {
        if (const auto earlier = once.earlier_reply()) {
            id = job_in(*earlier);
            return;
        }
        const Value kept = checked_packet_request(root, store::Cards(call.store).lock(iccid), call);
        store::Jobs jobs(call.store);
        if (jobs.has_open_job(iccid)) {
            throw Error(ErrorCode::conflict, iccid, "has a job that has not finished, and takes one packet at a time",
                        cat("Wait for it, or cancel it; GET /jobs?card=", iccid, " lists it"));
        }
        id = jobs.add({iccid}, jobs.add_request(kept), bearer.queue(), clock_now());
        call.audit_detail = cat("job ", id);
        once.keep(Value::Map{{"job", id}});
    });
    return id;
}

/// For a job whose packet the caller may never get. Under the card's lock, the engine has either made it or will not.
store::JobRecord take_back(const Call& call, const store::JobRecord& seen, const Idempotency& once, bool even_if_made) {
    store::JobRecord job;
    call.in_transaction([&] {
        const auto earlier = once.earlier_reply();
        store::Cards(call.store).lock_if_there(seen.iccid);
        job = store::Jobs(call.store).get(seen.id);
        const bool is_made = !job.progress.exchanges.empty();
        const bool cancels = job.is_active() && (!is_made || even_if_made);
        if (cancels) {
            dispatch::cancel_job(call.store, job.id, call.runner.bearers(), clock_now());
            job = store::Jobs(call.store).get(seen.id);
        }
        if (!is_made && earlier && job_in(*earlier) == job.id) {
            once.forget();
        }
        call.audit_detail = cat("job ", job.id, cancels ? " cancelled, since its caller waits no longer" : "");
    });
    call.runner.wake();
    return job;
}

}  // namespace

store::JobRecord start_packet_job(const Call& call, Time deadline) {
    const Document body = call.body();
    const Node root = body.node();
    allow_job_fields(root, {"card", "single_sms"});
    const Idempotency once(call, Value::Map{{"packets", body.root}});
    const JobId id = queue_packet_job(call, root, once);
    call.runner.wake();
    store::JobRecord job;
    call.wait_until(deadline, [&] {
        job = store::Jobs(call.store).get(id);
        return job.finished || !job.progress.exchanges.empty();
    });
    // With a key, a client that has hung up can come back for its packet.
    const bool is_lost = call.request.is_abandoned() && call.request.header("idempotency-key").empty();
    if (job.progress.exchanges.empty() || is_lost) {
        job = take_back(call, job, once, is_lost);
    }
    if (!job.progress.exchanges.empty()) {
        return job;
    }
    if (job.progress.outcome) {
        throw Error(ErrorCode::conflict, cat("job ", id), "has ended without a packet",
                    trim(job.progress.detail).substr(0, job.progress.detail.rfind('.')));
    }
    throw Error(ErrorCode::io, cat("job ", id), "got no packet in time and was cancelled, so no counter was spent",
                "Repeat the call");
}

}  // namespace ota::api
