#include <lib23048/common/text.hpp>
#include <ota-server/api/context.hpp>
#include <ota-server/store/event_feed.hpp>

namespace ota::api {
namespace {

http::Response list_events(const Call& call) {
    // What any reader of JSON takes as a whole number.
    constexpr std::int64_t max_cursor = std::int64_t{1} << 53U;
    const Node query = call.query({"after", "limit", "type", "wait"});
    store::EventPage page;
    query.read("after", page.next, 0, max_cursor);
    const std::int64_t limit = page_limit(query);
    store::EventTypes types;
    if (const auto list = query.find("type")) {
        for (const std::string_view name : split(list->text(), ',')) {
            list->located([&] { store::add_event_types(types, trim(name)); });
        }
    }
    Duration wait{};
    read_duration(query, "wait", wait);
    bool has_expired = false;
    call.wait_until(clock_now() + std::min<Duration>(wait, std::chrono::minutes(5)), [&] {
        const std::int64_t after = page.next;
        page = store::EventFeed(call.store.database()).read(after, limit, types);
        has_expired = page.missed && after > 0;
        return has_expired || !page.events.empty();
    });
    if (has_expired) {
        return http::error_response(410, "cursor-expired",
                                    "Events after this cursor are no longer kept. Read the jobs, campaigns and cards "
                                    "that you follow again, and go on with after=0.");
    }
    Value reply;
    reply.set("events", std::move(page.events)).set("next", page.next).set("newest", page.newest);
    return http::json_response(reply);
}

}  // namespace

std::span<const Route> event_routes() {
    static constexpr Route routes[] = {{"GET", "/events", list_events}};
    return routes;
}

}  // namespace ota::api
