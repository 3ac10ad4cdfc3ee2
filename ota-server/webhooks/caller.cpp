#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/http/wire.hpp>
#include <ota-server/webhooks/caller.hpp>
#include <ota-server/webhooks/signature.hpp>

namespace ota::webhooks {
namespace {

/// The body of a reply means nothing, but a receiver may log an error if it cannot write it.
void pass_over_body(http::Incoming& reply) {
    constexpr std::size_t most = 64U << 10U;
    const Time deadline = clock_now() + std::chrono::milliseconds(200);
    try {
        for (std::size_t size = 0, piece = 1; piece > 0 && size < most; size += piece) {
            piece = reply.read(deadline).size();
        }
    } catch (const Error&) {
        return;  // Its status stands.
    }
}

}  // namespace

unsigned Caller::exchange(net::Connection& connection, const std::string& id, const std::string& body) const {
    const Time deadline = clock_now() + settings_->timeout;
    // The receiver holds it against its own time of day.
    const std::int64_t timestamp = std::chrono::system_clock::to_time_t(std::chrono::system_clock::now());
    const http::Headers headers{{"host", settings_->host},
                                {"connection", "close"},
                                {"content-type", "application/json"},
                                {"user-agent", "ota-server/" OTA_VERSION},
                                {"webhook-id", id},
                                {"webhook-timestamp", cat(timestamp)},
                                {"webhook-signature", signature_of(settings_->secret, id, timestamp, body)}};
    connection.write(as_bytes(http::format_request({"POST", settings_->target, headers}, body.size()) + body),
                     deadline);
    for (;;) {
        http::Incoming reply(connection, http::Incoming::Kind::response, deadline);
        // RFC 9110, 15.2: any number of interim replies may come first.
        if (reply.status() >= 200) {
            pass_over_body(reply);
            return reply.status();
        }
    }
}

std::string Caller::post(const std::string& id, const std::string& body) {
    try {
        const auto connection =
            std::make_shared<net::Connection>(settings_->endpoint, settings_->tls ? &*settings_->tls : nullptr);
        {
            const std::scoped_lock lock(mutex_);
            connection_ = connection;
            if (interrupted_) {
                connection->interrupt();
            }
        }
        const unsigned status = exchange(*connection, id, body);
        return status < 300
                   ? ""
                   : cat("the receiver answered ", status, status < 400 ? ", and no redirect is followed" : "");
    } catch (const Error& error) {
        return cat(error.field(), ": ", error.cause());
    }
}

void Caller::interrupt() {
    const std::scoped_lock lock(mutex_);
    interrupted_ = true;
    if (const auto connection = connection_.lock()) {
        connection->interrupt();
    }
}

}  // namespace ota::webhooks
