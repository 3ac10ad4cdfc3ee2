#include <algorithm>
#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/framing/user_data.hpp>
#include <ota-server/support/log.hpp>
#include <tools/smsc/smsc.hpp>

namespace ota::smsc {
namespace {

using smpp::Command;
namespace status = smpp::status;

constexpr std::size_t max_esmes = 256;
constexpr std::size_t max_backlog = 200'000;
constexpr std::size_t max_stored = 2'000'000;
constexpr std::uint32_t invalid_validity_period = 0x62;
constexpr std::size_t deliver_window = 4096;

}  // namespace

Smsc::Smsc(const Settings& settings, Phones& phones)
    : settings_(settings),
      tls_(settings.tls ? std::optional(net::Tls(net::Tls::Side::server, *settings.tls)) : std::nullopt),
      network_(phones, settings.behaviour,
               [this](const std::string& account, smpp::Message message) { hold(account, std::move(message)); }),
      listener_(loop_, settings.listen, [this](Descriptor socket, const std::string&) { accept(std::move(socket)); }),
      thread_([this] { run(); }) {}

Smsc::~Smsc() {
    stopping_ = true;
    loop_.wake();
    thread_.join();
}

void Smsc::run() {
    for (Time next; !stopping_;) {
        loop_.wait(next);
        const std::scoped_lock lock(mutex_);
        network_.run(clock_now());
        next = network_.next_run();
        esmes_.remove_if([&](Esme& esme) {
            esme.stream->write(std::exchange(esme.output, {}));
            esme.closing = esme.closing || esme.stream->unsent() > 16U << 20U;
            // What was not acknowledged is delivered again, as real SMSCs do.
            while (esme.closing && !esme.unanswered.empty()) {
                hold(esme.account, std::move(esme.unanswered.extract(esme.unanswered.begin()).mapped()));
            }
            return esme.closing;
        });
        deliver_held();
    }
}

Statistics Smsc::statistics() {
    const std::scoped_lock lock(mutex_);
    statistics_.stored = network_.store().size();
    return statistics_;
}

void Smsc::adjust(const std::function<void(Network&)>& change) {
    const std::scoped_lock lock(mutex_);
    change(network_);
    loop_.wake();
}

bool Smsc::is_within_licence(const std::string& account, Time now) {
    const std::optional<std::size_t> licence = network_.behaviour().licence;
    if (!licence) {
        return true;
    }
    std::deque<Time>& recent = submits_[account];
    while (!recent.empty() && recent.front() + std::chrono::seconds(1) <= now) {
        recent.pop_front();
    }
    if (recent.size() >= *licence) {
        ++statistics_.throttled;
        return false;
    }
    recent.push_back(now);
    return true;
}

void Smsc::accept(Descriptor socket) {
    if (esmes_.size() == max_esmes) {
        return;
    }
    Esme& esme = esmes_.emplace_back();
    const auto received = [this, &esme](ByteView bytes) {
        const std::scoped_lock lock(mutex_);
        try {
            esme.framer.add(esme.closing ? ByteView() : bytes, [&](ByteView pdu) { take_pdu(esme, pdu); });
        } catch (const Error& error) {
            log(LogLevel::warning, "connection closed", {{"cause", error.what()}});
            smpp::append_pdu(esme.output, {Command::generic_nack, status::invalid_command_length});
            esme.closing = true;
        }
    };
    esme.stream = std::make_unique<net::Stream>(
        loop_, std::move(socket), tls_ ? &*tls_ : nullptr,
        net::Stream::Handlers{.received = received, .closed = [&esme](const std::string&) { esme.closing = true; }});
}

std::uint32_t Smsc::take_bind(Esme& esme, const smpp::Pdu& request) const {
    const smpp::Credentials& wanted = settings_.credentials;
    if (esme.bind) {
        return status::already_bound;
    }
    if (!wanted.system_id.empty() && request.credentials.system_id != wanted.system_id) {
        return status::invalid_system_id;
    }
    if (!wanted.password.empty() && request.credentials.password != wanted.password) {
        return status::invalid_password;
    }
    esme.bind = request.command;
    esme.account = request.credentials.system_id.substr(0, 15);
    log(LogLevel::info, "bound", {{"system_id", esme.account}});
    return status::ok;
}

std::uint32_t Smsc::take_submit(Esme& esme, const smpp::Message& message, std::string& id) {
    const Behaviour& behaviour = network_.behaviour();
    const Faults& faults = behaviour.faults;
    const Time now = clock_now();
    if (!esme.bind || esme.bind == Command::bind_receiver) {
        return status::wrong_bind_state;
    }
    if (message.user_data.size() > (is_8bit(message.data_coding) ? max_user_data_length : 160)) {
        return status::invalid_message_length;
    }
    if (message.destination.digits.empty() || message.destination.digits.size() > 20) {
        return status::invalid_destination;
    }
    if (behaviour.refusal || !expiry_of(message.validity_period, now)) {
        return behaviour.refusal.value_or(invalid_validity_period);
    }
    if (network_.backlog() + held_count_ >= max_backlog || network_.happens(faults.throttle) ||
        !is_within_licence(esme.account, now)) {
        return status::throttled;
    }
    if (network_.store().size() >= max_stored ||
        network_.store().count_for(message.destination.digits) >= behaviour.queue_limit) {
        return status::queue_full;
    }
    id = network_.submit(esme.account, message, now);
    ++statistics_.accepted;
    esme.closing = network_.happens(faults.disconnect);
    return status::ok;
}

void Smsc::take_pdu(Esme& esme, ByteView bytes) {
    if (esme.closing) {
        return;
    }
    smpp::Pdu pdu = smpp::parse_header(bytes);
    smpp::Pdu answer{response_to(pdu.command), status::ok, pdu.sequence};
    try {
        pdu = smpp::parse_pdu(bytes);
    } catch (const Error&) {
        smpp::append_pdu(esme.output, {Command::generic_nack, status::invalid_command_length, pdu.sequence});
        return;
    }
    if (is_response(pdu.command)) {
        esme.unanswered.erase(pdu.sequence);
        return;
    }
    if (is_bind(pdu.command)) {
        answer.status = take_bind(esme, pdu);
        answer.id = "ota-smsc";
    } else if (pdu.command == Command::submit_sm || pdu.command == Command::data_sm) {
        answer.status = take_submit(esme, pdu.message, answer.id);
    } else if (pdu.command == Command::cancel_sm && network_.behaviour().ignores_cancel) {
        return;
    } else if (pdu.command == Command::cancel_sm) {
        const bool cancelled =
            esme.bind && network_.cancel(esme.account, pdu.id, pdu.message.destination.digits, clock_now());
        statistics_.cancelled += cancelled ? 1 : 0;
        answer.status = cancelled ? status::ok : status::cancel_failed;
    } else if (pdu.command != Command::enquire_link && pdu.command != Command::unbind) {
        answer = {Command::generic_nack, status::invalid_command, pdu.sequence};
    }
    if (!esme.closing) {
        smpp::append_pdu(esme.output, answer);
    }
    esme.closing = esme.closing || pdu.command == Command::unbind;
}

void Smsc::hold(const std::string& account, smpp::Message message) {
    held_[account].push_back(std::move(message));
    ++held_count_;
}

void Smsc::deliver_held() {
    for (auto& [account, messages] : held_) {
        std::vector<Esme*> receivers;
        for (Esme& esme : esmes_) {
            if (esme.bind && esme.bind != Command::bind_transmitter && esme.account == account &&
                esme.unanswered.size() < deliver_window) {
                receivers.push_back(&esme);
            }
        }
        for (; !receivers.empty() && !messages.empty(); messages.pop_front(), --held_count_) {
            // The receivers of one account share its messages, whichever of them submitted.
            Esme& esme = **std::ranges::min_element(receivers, {}, &Esme::sequence);
            smpp::Pdu pdu{
                .command = Command::deliver_sm, .sequence = ++esme.sequence, .message = std::move(messages.front())};
            try {
                smpp::append_pdu(esme.output, pdu);
                esme.unanswered.emplace(pdu.sequence, std::move(pdu.message));
            } catch (const Error& error) {
                log(LogLevel::warning, "message dropped", {{"cause", error.what()}});
            }
        }
        for (Esme* esme : receivers) {
            esme->stream->write(std::exchange(esme->output, {}));
        }
    }
    std::erase_if(held_, [](const auto& entry) { return entry.second.empty(); });
}

}  // namespace ota::smsc
