#include <ota-server/support/log.hpp>
#include <tools/smsc/phones.hpp>

namespace ota::smsc {

Phones::Phone* Phones::find_or_start(const std::string& msisdn) {
    const std::string key = one_phone_ ? "" : msisdn;
    if (const auto found = phones_.find(key); found != phones_.end()) {
        return &found->second;
    }
    Phone phone{phones_.size() < limit_ ? source_(msisdn) : nullptr};
    if (!phone.card) {
        return nullptr;
    }
    phone.terminal.emplace(*phone.card).start();
    return &phones_.emplace(key, std::move(phone)).first->second;
}

void Phones::announce(const std::string& msisdn, const Download& download) const {
    for (const ProactiveCommand& command : download.proactive) {
        if (command.type == ProactiveType::send_short_message) {
            continue;
        }
        if (is_logged(LogLevel::info)) {
            log(LogLevel::info, "the card asks the phone", {{"msisdn", msisdn}, {"command", describe(command)}});
        }
        if (watcher_) {
            watcher_(msisdn, command);
        }
    }
}

std::optional<Download> Phones::deliver(const std::string& msisdn, const Envelope& envelope) {
    const std::scoped_lock lock(mutex_);
    try {
        Phone* phone = find_or_start(msisdn);
        if (phone == nullptr) {
            return std::nullopt;
        }
        Download download = phone->terminal->download_and_poll(envelope);
        announce(msisdn, download);
        return download;
    } catch (const Error& error) {
        log(LogLevel::warning, "card does not answer", {{"msisdn", msisdn}, {"cause", error.what()}});
        phones_.erase(one_phone_ ? "" : msisdn);
        return std::nullopt;
    }
}

void Phones::switch_on(const std::string& msisdn) {
    const std::scoped_lock lock(mutex_);
    find_or_start(msisdn);
}

std::size_t Phones::broadcast(const std::vector<CbPage>& pages) {
    const std::scoped_lock lock(mutex_);
    for (auto phone = phones_.begin(); phone != phones_.end();) {
        try {
            for (const CbPage& page : pages) {
                phone->second.terminal->download(CellBroadcastDownload{page});
            }
            ++phone;
        } catch (const Error&) {
            phone = phones_.erase(phone);
        }
    }
    return phones_.size();
}

void Phones::watch(Watcher watcher) {
    const std::scoped_lock lock(mutex_);
    watcher_ = std::move(watcher);
}

void Phones::inspect(const std::function<void()>& look) {
    const std::scoped_lock lock(mutex_);
    look();
}

}  // namespace ota::smsc
