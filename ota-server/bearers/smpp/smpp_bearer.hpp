#pragma once

#include <atomic>
#include <thread>

#include <ota-server/bearers/smpp/submitter.hpp>

namespace ota {

/// Keeps the connections to one SMSC up, and runs a Submitter over them.
class SmppBearer final : public Bearer {
public:
    /// Throws Error for settings that cannot work. It connects in the background.
    SmppBearer(smpp::Settings settings, BearerPort port);
    ~SmppBearer() override { close(); }

    BearerKind kind() const override { return BearerKind::smpp; }
    std::size_t capacity() const override { return settings_.max_jobs; }
    std::optional<Backlog> backlog() const override;
    std::optional<std::size_t> licence() const override {
        return settings_.rate != 0 ? std::optional(settings_.rate) : std::nullopt;
    }
    std::optional<Duration> usual_validity() const override { return settings_.validity; }
    void order(BearerOrders orders) override;
    void close() override;

private:
    struct Link {
        smpp::Command bind{};
        std::unique_ptr<net::Stream> stream{};
        std::optional<smpp::Session> session{};
        /// Tells this connection's acknowledgements from those of the ones before it.
        std::uint32_t generation = 0;
        Time next_attempt{};
        Duration delay{};
        std::string problem{};

        bool bound() const { return session && session->bound(); }
    };

    void run();
    void take_orders(Time now);
    /// `taken` has moved from the mailbox to the Submitter.
    void publish_backlog(const Backlog& taken = {});
    void connect(Link& link, Time now);
    void receive(Link& link, ByteView bytes);
    /// Returns when it next needs attention.
    Time serve(Link& link, Time now);
    void report_status();
    void unbind_all();

    smpp::Settings settings_;
    BearerPort port_;
    std::optional<net::Tls> tls_;
    net::Loop loop_;
    /// The first submits.
    std::vector<Link> links_;
    smpp::Submitter submitter_{settings_, meter()};
    Mailbox<BearerOrders> orders_;
    mutable std::mutex backlog_mutex_;
    /// What is in the mailbox, and what is in the Submitter.
    Backlog ordered_;
    Backlog queued_;
    std::uint32_t generations_ = 0;
    std::atomic<bool> stopping_ = false;
    std::thread thread_;
};

}  // namespace ota
