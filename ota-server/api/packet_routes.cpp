#include <algorithm>

#include <lib23048/common/text.hpp>
#include <ota-server/api/packet_forms.hpp>
#include <ota-server/api/packet_jobs.hpp>
#include <ota-server/bearers/external_bearer.hpp>

// Jobs whose packets the caller carries. Only the engine changes them: these routes tell it, and read what it commits.
namespace ota::api {
namespace {

Time packet_deadline(const Call& call) {
    return call.query({"wait"}).find("wait") ? wait_deadline(call) : clock_now() + std::chrono::seconds(30);
}

std::shared_ptr<ExternalBearer> gateway_of(const store::JobRecord& job, const Call& call) {
    for (const NamedBearer& each : call.runner.bearers()) {
        if (each.name == job.bearer && each.bearer->kind() == BearerKind::external) {
            return std::static_pointer_cast<ExternalBearer>(each.bearer);
        }
    }
    throw Error(ErrorCode::conflict, cat("job ", job.id),
                cat("has the bearer ", quoted_input(job.bearer), ", which is not of type external on this server"),
                "Give the id of a job from POST /packets");
}

/// With the job's last packet, if that is later than number `after` and neither answered nor given up.
Value packet_reply(const store::JobRecord& job, const ExternalBearer& gateway, std::size_t after = 0) {
    const std::vector<Exchange>& all = job.progress.exchanges;
    const bool is_open = all.size() > after && !all.back().por && !all.back().wait.no_more_attempts &&
                         !all.back().attempts.empty() && job.wish != Wish::stop &&
                         // Once it has ended, another job may have the card.
                         (!job.finished || all.back().header.spi.por == PorMode::none);
    return Value::Map{{"job", job_value(job)},
                      {"packet", is_open ? packet_value(all.back(), all.size(), gateway.originator()) : Value()}};
}

/// Whether the job has ended or waits for the caller, so that the engine has nothing to add.
bool is_callers_turn(const store::JobRecord& job) {
    if (job.finished || job.progress.exchanges.empty()) {
        return job.finished.has_value();
    }
    const Exchange& last = job.progress.exchanges.back();
    return !last.verdict && job.wish != Wish::stop &&
           (!last.por || is_interim(last.por->opened.status.value_or(ResponseStatus::ok)));
}

/// The job at the caller's turn, once `is_on_disk` holds.
store::JobRecord await_turn(const Call& call, Time deadline, const std::function<bool()>& is_on_disk) {
    store::JobRecord job;
    bool is_ready = false;
    call.wait_until(deadline, [&] {
        is_ready = is_on_disk() && is_callers_turn(job = store::Jobs(call.store).get(id_in(call)));
        return is_ready;
    });
    if (!is_ready) {
        throw Error(ErrorCode::io, cat("job ", id_in(call)), "has not moved on in time",
                    "Repeat the call, which does no harm");
    }
    return job;
}

/// Has the engine take events about a packet, and returns the job once it has gone on from them.
store::JobRecord tell_engine(const Call& call, Time deadline, const store::JobRecord& job, std::size_t number,
                             std::vector<BearerEvent> events) {
    for (BearerEvent& event : events) {
        event.ticket = static_cast<Ticket>(job.id) << 16U | job.progress.exchanges.at(number - 1).attempts.at(0).number;
    }
    call.in_transaction([&] { call.audit_detail = cat("packet ", number); });
    const auto is_on_disk = gateway_of(job, call)->report(std::move(events));
    return await_turn(call, deadline, [&] { return is_on_disk->load(); });
}

std::optional<OpenedResponse> try_to_open(ByteView por, const CommandHeader& header, const KeySet& keys) {
    try {
        return open_response(por, header, keys);
    } catch (const Error&) {
        return std::nullopt;
    }
}

/// The number of the job's packet that the PoR answers, or 0. The engine checks it again, with the one right key set.
std::size_t packet_answered_by(const Bytes& por, const Progress& progress, const store::Card& card) {
    std::vector<const KeySet*> candidates;
    for (const auto& [id, keys] : card.key_sets) {
        candidates.push_back(&keys);
    }
    if (card.pending_keys) {
        candidates.push_back(&card.pending_keys->keys);
    }
    for (std::size_t number = progress.exchanges.size(); number > 0; --number) {
        const Exchange& sent = progress.exchanges[number - 1];
        const auto verifies = [&](const KeySet* keys) {
            const auto opened = try_to_open(por, sent.header, *keys);
            return opened && opened->answers(sent.header);
        };
        // The keys of one that was taken may have been changed since.
        if ((sent.por && sent.por->packet == por) || std::ranges::any_of(candidates, verifies)) {
            return number;
        }
    }
    return 0;
}

http::Response refuse_por(ByteView por, const store::JobRecord& job) {
    std::string cause = "It is another packet's, or was changed on its way, or the card has other keys.";
    const auto& all = job.progress.exchanges;
    const auto opened = all.empty() ? std::nullopt : try_to_open(por, all.back().header, {});
    if (opened && opened->unauthenticated && opened->status && opened->tar == all.back().header.tar) {
        cause =
            cat("It claims status ", to_hex(static_cast<std::uint8_t>(*opened->status)), " (",
                describe(*opened->status), ") with less security than was asked for, so anyone could have sent it.");
    }
    return http::error_response(422, "unverified",
                                cat("This is no verified PoR of job ", job.id, ", and nothing has changed. ", cause,
                                    " If no other will come, POST /packets/", job.id, "/no-por."));
}

http::Response make_packet(const Call& call) {
    const store::JobRecord job = start_packet_job(call, packet_deadline(call));
    return http::json_response(packet_reply(job, *gateway_of(job, call)), 201);
}

http::Response get_packet(const Call& call) {
    const Time deadline = packet_deadline(call);
    const auto gateway = gateway_of(store::Jobs(call.store).get(id_in(call)), call);
    return http::json_response(packet_reply(await_turn(call, deadline, [] { return true; }), *gateway));
}

http::Response post_por(const Call& call) {
    const Time deadline = packet_deadline(call);
    const Bytes por = read_por(call.body().node());
    const std::string iccid = store::Jobs(call.store).get(id_in(call)).iccid;
    // In this order, a PoR that has just changed the keys is found in the job.
    const store::Card card = store::Cards(call.store).get(iccid);
    store::JobRecord job = store::Jobs(call.store).get(id_in(call));
    const auto gateway = gateway_of(job, call);
    const std::size_t number = packet_answered_by(por, job.progress, card);
    if (number == 0) {
        return refuse_por(por, job);
    }
    job = tell_engine(call, deadline, job, number, {{.kind = BearerEvent::Kind::response, .packet = por}});
    const std::vector<Exchange>& all = job.progress.exchanges;
    if (!job.finished && all.size() == number && !all.back().por) {
        return refuse_por(por, job);  // It was under another of the card's key sets.
    }
    return http::json_response(packet_reply(job, *gateway, number));
}

http::Response post_no_por(const Call& call) {
    using enum BearerEvent::Kind;
    const Time deadline = packet_deadline(call);
    const Document body = call.body();
    const Node root = body.node();
    root.allow({"number", "reason"});
    const store::JobRecord job = store::Jobs(call.store).get(id_in(call));
    const auto gateway = gateway_of(job, call);
    const auto number = static_cast<std::size_t>(root.at("number").number(1, max_id));
    if (number > job.progress.exchanges.size()) {
        root.at("number").fail("is not of a packet that this job has made", "Give the 'number' that came with it");
    }
    const auto reason = root.find("reason");
    const std::string news =
        cat("the gateway has given up", reason ? ": " + printable(reason->as(store::parse_label)) : "");
    // No failure, which would make it `undelivered`: the bytes are out of our hands, and may still reach the card.
    const std::vector<BearerEvent> events{{.kind = doubtful, .detail = news}, {.kind = exhausted}};
    return http::json_response(packet_reply(tell_engine(call, deadline, job, number, events), *gateway, number));
}

}  // namespace

std::span<const Route> packet_routes() {
    static constexpr Route routes[] = {{"POST", "/packets", make_packet},
                                       {"GET", "/packets/*", get_packet},
                                       {"POST", "/packets/*/por", post_por},
                                       {"POST", "/packets/*/no-por", post_no_por}};
    return routes;
}

}  // namespace ota::api
